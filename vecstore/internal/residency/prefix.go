package residency

import (
	"slices"

	"github.com/hugeopt/hugeopt/vecstore/internal/format"
)

// PrefixCache keeps the start of one streamed vector in the RAM that no whole vector
// fits. That part goes to the file only when the file is needed. The lanes of a sweep
// use the cache at once, each for its own elements.
type PrefixCache struct {
	owner *Vector
	data  []byte // whole pages
	valid bool   // data has the owner's elements
	dirty bool   // and its file does not
}

// SetMemory gives the cache other memory, or none. It must have been flushed.
func (c *PrefixCache) SetMemory(pages []byte) { *c = PrefixCache{owner: c.owner, data: pages} }

// release takes the cache from v, if v has it, and loses what has not been flushed.
func (c *PrefixCache) release(v *Vector) {
	if v == c.owner {
		v.File.Summed = v.File.Summed && !c.dirty
		*c = PrefixCache{data: c.data}
	}
}

// Flush makes v's file whole.
func (c *PrefixCache) Flush(v *Vector) error {
	if v != c.owner || !c.dirty {
		return nil
	}
	err := v.File.Save(c.data[:min(len(c.data), format.RoundUp(v.File.Bytes, format.Page))])
	c.dirty = err != nil
	return err
}

// FlushOwner is Flush for whichever vector has the cache.
func (c *PrefixCache) FlushOwner() error { return c.Flush(c.owner) }

func (c *PrefixCache) covers(v *Vector, start int) bool { return v == c.owner && start < len(c.data) }

// ToWrite returns those of v's pages that a sweep must write to the file.
func (c *PrefixCache) ToWrite(v *Vector, pages format.View) format.View {
	if !c.covers(v, pages.Start) {
		return pages
	}
	n := min(len(pages.Data), len(c.data)-pages.Start)
	return format.View{Data: pages.Data[n:], Start: pages.Start + n}
}

// ToRead returns those of v's pages that a sweep must read from the file.
func (c *PrefixCache) ToRead(v *Vector, pages format.View) format.View {
	if !c.valid {
		return pages
	}
	return c.ToWrite(v, pages)
}

// Keep copies into the cache what it covers of v's elements from lo to hi.
func (c *PrefixCache) Keep(v *Vector, pages format.View, lo, hi int) {
	if e := v.File.Encoding; c.covers(v, e.Size(lo)) {
		copy(c.data[e.Size(lo):], pages.Part(e, lo, hi))
	}
}

// Complete follows the read of ToRead. A valid cache supplies the other pages, and one
// that is not yet valid keeps the elements from lo to hi.
func (c *PrefixCache) Complete(v *Vector, pages format.View, lo, hi int) {
	if !c.valid {
		c.Keep(v, pages, lo, hi)
	} else if c.covers(v, pages.Start) {
		copy(pages.Data, c.data[pages.Start:])
	}
}

// Swept records the end of a sweep that read and wrote these vectors from end to end.
func (c *PrefixCache) Swept(read, written []*Vector, succeeded bool) {
	if slices.Contains(written, c.owner) {
		c.valid, c.dirty = succeeded, succeeded
	} else if succeeded && slices.Contains(read, c.owner) {
		c.valid = true
	}
}
