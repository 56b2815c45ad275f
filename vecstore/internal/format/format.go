// Package format says how a vector lies in its file: the header, the encoding of the
// elements and their checksum. It does no I/O. docs/format.md is the specification.
package format

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"strings"
	"sync"
)

const (
	// Page is the alignment that direct I/O gets; no common disk asks for more.
	Page = 4096
	// BaseChunk is the number of elements of which every chunk's length is a multiple.
	BaseChunk = 8192
	// BlockLen is the number of int16 elements that share a scale.
	BlockLen = 256
)

// Class is the kind of a vector, as in package vecstore.
type Class int

const (
	Iterate Class = iota
	History
	Classes // how many there are
)

// Spec describes all the vectors of a store. Manifests record it.
type Spec struct {
	Len         int   `json:"length"`
	Float32     bool  `json:"float32"`
	Int16       bool  `json:"int16,omitempty"`
	Shape       []int `json:"shape,omitempty"`
	ColumnMajor bool  `json:"column_major,omitempty"`
}

// Encoding returns how the elements of a class are stored.
func (s Spec) Encoding(class Class) Encoding {
	switch {
	case class == History && s.Int16:
		return Int16
	case class == History && s.Float32:
		return Float32
	}
	return Float64
}

// Bytes returns the size of a vector's elements.
func (s Spec) Bytes(class Class) int { return s.Encoding(class).Size(s.Len) }

// With huge pages, element i of every file would fall into the same set of the
// processor's cache, and a tile of twenty vectors would not stay in an 8-way cache. So
// large history files start their elements at different pages of the 128 KiB of a way.
const staggerPages, staggerFrom = 32, 1 << 20

// Offset returns where the elements start in a file.
func (s Spec) Offset(class Class, id int) int {
	switch {
	case class == Iterate, s.Len == 0: // an empty file cannot be mapped
		return Page
	case s.Bytes(class) < staggerFrom:
		return 0
	}
	return (id + 1) * 13 % staggerPages * Page // 13 spreads consecutive ids evenly
}

// MeanOffset returns the average Offset of history files that are not empty.
func (s Spec) MeanOffset() int {
	if s.Bytes(History) < staggerFrom {
		return 0
	}
	return staggerPages / 2 * Page
}

// Padding returns the bytes that would fill a file's last huge page, if that is half full.
// Without them that part gets small pages, and a vector of a few megabytes pays for
// hundreds of faults, and for misses in the TLB at every sweep.
func (s Spec) Padding(class Class, id int) int {
	const hugePage = 2 << 20
	if used := (s.Offset(class, id) + s.Bytes(class)) % hugePage; used >= hugePage/2 {
		return hugePage - used
	}
	return 0
}

// Header returns what precedes the elements: NumPy's header, or zeros for history.
func (s Spec) Header(class Class, id int) []byte {
	if class == History {
		return make([]byte, s.Offset(class, id))
	}
	shape, order := fmt.Sprintf("%d,", s.Len), "False"
	if len(s.Shape) > 1 {
		shape = strings.ReplaceAll(strings.Trim(fmt.Sprint(s.Shape), "[]"), " ", ", ")
	}
	if s.ColumnMajor {
		order = "True"
	}
	h := binary.LittleEndian.AppendUint16([]byte("\x93NUMPY\x01\x00"), Page-10)
	dict := fmt.Sprintf("{'descr': '<f8', 'fortran_order': %s, 'shape': (%s), }", order, shape)
	return fmt.Appendf(h, "%-*s\n", Page-11, dict)
}

// An Encoding stores so many elements in so many bytes.
type Encoding struct{ Elements, Bytes int }

var (
	Float64 = Encoding{1, 8}
	Float32 = Encoding{1, 4}
	Int16   = Encoding{BlockLen, 8 + 2*BlockLen} // a float64 scale, then the values
)

// Size returns the bytes of the first n elements. If a chunk or a halo starts at element
// n, that is also where the element lies, since those start on a whole block.
func (e Encoding) Size(n int) int { return (n + e.Elements - 1) / e.Elements * e.Bytes }

var castagnoli = sync.OnceValue(func() *crc32.Table { return crc32.MakeTable(crc32.Castagnoli) })

// CRC returns the CRC-32C of data.
func CRC(data []byte) uint32 { return crc32.Checksum(data, castagnoli()) }

// Checksum returns the share of a vector's checksum that comes from data, which begins
// with a chunk, start bytes into the elements. Shares are added, so workers need not take
// turns. Each segment's CRC has a weight that is odd, so that any change in it changes
// the total, and unique, so that segments cannot swap places.
func (e Encoding) Checksum(data []byte, start int) (sum uint64) {
	segment := min(e.Size(BaseChunk), 32<<10) // it divides every chunk
	for i := uint64(start / segment); len(data) > 0; i++ {
		n := min(len(data), segment)
		sum += (uint64(CRC(data[:n])) + 1) * (2*i + 1) * 0x9e3779b97f4a7c15
		data = data[n:]
	}
	return sum
}

// A View is a part of a vector in memory: its elements' bytes from Start on.
type View struct {
	Data  []byte
	Start int
}

// Part returns the bytes of the elements from lo to hi.
func (v View) Part(e Encoding, lo, hi int) []byte {
	return v.Data[e.Size(lo)-v.Start : e.Size(hi)-v.Start]
}

// RoundUp returns the least multiple of unit that is at least n.
func RoundUp(n, unit int) int { return (n + unit - 1) / unit * unit }
