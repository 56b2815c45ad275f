package vecstore

import (
	"cmp"
	"fmt"
	"math"

	"github.com/hugeopt/hugeopt/vecstore/internal/sys"
)

const (
	// page is the alignment that direct I/O gets; no common disk asks for more.
	page = 4096
	// baseChunk is the number of elements that are summed as one.
	baseChunk = 8192
)

// Layout is how a Config uses disk and RAM. Sizes are in bytes.
type Layout struct {
	// WorkingSet is the size of the vectors in use, and Resident the part of it
	// that stays in RAM. Disk includes the room that checkpoints need.
	WorkingSet, Resident, Disk int64
	// Chunk is the most elements that one call of Sweep.Do gets.
	Chunk int
	// Warning, if not empty, says why the folder is a poor place.
	Warning string

	files     [2]int // in the pool, by class
	quota     [2]int // how many of them may be resident
	private   [2]int // how many of those may be in rooms
	reserve   int64  // the available RAM that rooms must leave
	greedy    bool   // rooms may take more than half of the RAM
	padding   int64  // the part of Disk that only fills huge pages
	buffers   int
	head      int // bytes kept in RAM of the one vector that fits only in part
	headClass Class
}

// Layout plans the store without creating anything. If it cannot fit, the error
// says what it needs.
func (c Config) Layout() (Layout, error) {
	return c.layout(ownBytes(c.Dir))
}

func (c Config) place() string {
	if c.Dir != "" {
		return c.Dir
	}
	return c.Scratch
}

func (c Config) valid() bool {
	return min(c.Len, c.History, c.Halo, c.Constants, c.Format) >= 0 && c.Constants <= c.Iterates &&
		c.Format <= NewestFormat && c.Threads >= 1 && (!c.Publishes || c.place() != "") &&
		(!c.Float32 || !c.Int16) && c.suitsHalo(c.Halo)
}

func (c Config) suitsHalo(halo int) bool { return !c.Int16 || halo%PackedLen == 0 }

// A misfit says what a store lacks, and ends with one remedy.
type misfit string

func (m misfit) Error() string      { return string(m) }
func (misfit) Is(target error) bool { return target == ErrNoRoom }

// layout takes the bytes that the store's files occupy already.
func (c Config) layout(held int64) (Layout, error) {
	l, err := c.fit(held)
	if _, lacking := err.(misfit); !lacking {
		return l, err
	}
	packed := c
	packed.Float32, packed.Int16, packed.Halo = false, true, roundUp(c.Halo, PackedLen)
	advice := "or keep fewer pairs (m)"
	if _, still := packed.fit(held); still == nil {
		advice = "keep fewer pairs (m), or store them as int16, with which the run fits"
	} else if c.encoding(History) == asFloat64 {
		advice = "or keep fewer pairs (m) and store them as float32 or int16"
	}
	return l, fmt.Errorf("%w, %s", err, advice)
}

func (c Config) fit(held int64) (Layout, error) {
	if !c.valid() {
		return Layout{}, fmt.Errorf("vecstore: invalid configuration %+v", c)
	}
	// A checkpoint holds on to as many vectors again as are in use.
	copies := 1
	if c.Dir != "" {
		copies = 2
	}
	// Floats, since the product of n and m may be beyond any integer.
	e := c.encoding(History)
	working := float64(c.Len)*8*float64(c.Iterates) + math.Ceil(float64(c.Len)/float64(e.elements))*float64(e.bytes)*float64(c.History)
	if disk := float64(copies) * max(working, page*float64(c.History)); disk > 1<<60 {
		return Layout{}, misfit(fmt.Sprintf("the run needs %s of disk, more than any machine has; use fewer variables", formatSize(disk)))
	}
	l := Layout{
		WorkingSet: int64(working),
		Resident:   int64(working),
		// Halos are computed twice, so chunks are kept long beside them.
		Chunk: roundUp(max(8*min(c.Halo, c.Len), 1), baseChunk),
		files: [2]int{copies*(c.Iterates-c.Constants) + c.Constants, copies * c.History},
	}
	l.quota = l.files
	if c.place() == "" {
		return l, nil
	}
	l.Disk = int64(l.files[Iterate])*int64(c.Len*8+page) + int64(l.files[History])*(int64(c.bytes(History))+c.meanStagger())
	fs, err := sys.Stat(existingParent(c.place()))
	if err != nil {
		return l, err
	}
	if err := cmp.Or(l.checkDisk(c.place(), fs, held), l.shareMemory(c)); err != nil {
		return l, err
	}
	if !fs.InRAM && !c.Publishes { // other programs need the files, and RAM of their own
		l.planRooms(c)
	}
	l.planPadding(c, fs.Free+held)
	return l, nil
}

func (l *Layout) allMapped() bool { return l.buffers == 0 && l.private == [2]int{} }

func (l *Layout) checkDisk(dir string, fs sys.FileSystem, held int64) error {
	switch {
	case l.Disk-held > fs.Free:
		return misfit(fmt.Sprintf("the run needs %v of disk in %s, which has %v free; use another folder",
			Size(l.Disk), dir, Size(fs.Free+held)))
	case fs.Network != "":
		l.Warning = fmt.Sprintf("%s is on %s, where mapped files can stall or fault; prefer a node's local scratch disk", dir, fs.Network)
	case fs.InRAM:
		l.Warning = fmt.Sprintf("%s is in RAM (tmpfs), so the memory budget cannot be kept and a reboot loses the files; prefer a folder on disk", dir)
	}
	return nil
}

// With huge pages, element i of every file would fall into the same cache set,
// and a tile of twenty vectors would not stay in an 8-way cache. So history
// files start their data at different pages of the 128 KiB that a way spans.
const staggerPages = 32

func (c Config) staggered() bool { return c.bytes(History) >= 1<<20 }

func (c Config) stagger(id int) int64 {
	if !c.staggered() {
		return 0
	}
	return int64((id+1)*13%staggerPages) * page // 13 spreads any run of ids evenly
}

func (c Config) meanStagger() int64 {
	if !c.staggered() {
		return 0
	}
	return staggerPages / 2 * page
}

func roundUp(n, unit int) int { return (n + unit - 1) / unit * unit }

// Size is a number of bytes that prints as people read it: "1.5 GiB".
type Size int64

func (s Size) String() string { return formatSize(float64(s)) }

func formatSize(bytes float64) string {
	unit := "B"
	for _, next := range []string{"KiB", "MiB", "GiB", "TiB", "PiB", "EiB"} {
		if math.Abs(bytes) < 1024 {
			break
		}
		bytes, unit = bytes/1024, next
	}
	if math.Abs(bytes) >= 1e4 {
		return fmt.Sprintf("%.3g %s", bytes, unit)
	}
	if unit == "B" || bytes >= 100 {
		return fmt.Sprintf("%.0f %s", bytes, unit)
	}
	return fmt.Sprintf("%.1f %s", bytes, unit)
}
