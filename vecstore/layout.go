package vecstore

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"runtime"

	"github.com/hugeopt/hugeopt/vecstore/internal/fault"
	"github.com/hugeopt/hugeopt/vecstore/internal/folder"
	"github.com/hugeopt/hugeopt/vecstore/internal/format"
	"github.com/hugeopt/hugeopt/vecstore/internal/residency"
	"github.com/hugeopt/hugeopt/vecstore/internal/stream"
	"github.com/hugeopt/hugeopt/vecstore/internal/sys"
)

// Layout is how a Config uses disk and RAM. Sizes are in bytes.
type Layout struct {
	// WorkingSet is the size of the vectors in use, and Resident the part of it
	// that stays in RAM. Disk includes the copies that checkpoints need.
	WorkingSet, Resident, Disk int64
	// Chunk is the most elements that one call of Sweep.Do gets.
	Chunk int
	// Warning, if not empty, says why the folder is a poor place.
	Warning string

	plan    residency.Plan
	padding int64 // the part of Disk that only fills huge pages
}

// Layout plans the store without creating anything. If it cannot fit, the error
// says what it needs.
func (c Config) Layout() (Layout, error) {
	held := folder.Bytes(c.Dir)
	l, err := c.fit(held)
	if !errors.Is(err, ErrNoRoom) {
		return l, err
	}
	packed := c
	packed.Float32, packed.Int16, packed.Halo = false, true, format.RoundUp(c.Halo, PackedLen)
	advice := "or keep fewer pairs (m)"
	if _, still := packed.fit(held); still == nil {
		advice = "keep fewer pairs (m), or store them as int16, with which the run fits"
	} else if !c.Float32 && !c.Int16 {
		advice = "or keep fewer pairs (m) and store them as float32 or int16"
	}
	return l, fmt.Errorf("%w, %s", err, advice)
}

func (c Config) durable() bool           { return c.Dir != "" }
func (c Config) place() string           { return cmp.Or(c.Dir, c.Scratch) }
func (c Config) suitsHalo(halo int) bool { return !c.Int16 || halo%PackedLen == 0 }

func (c Config) spec() format.Spec {
	return format.Spec{Len: c.Len, Float32: c.Float32, Int16: c.Int16, Shape: c.Shape, ColumnMajor: c.ColumnMajor}
}

func (c Config) valid() bool {
	return min(c.Len, c.History, c.Halo, c.Constants, c.Format) >= 0 && c.Constants <= c.Iterates &&
		c.Format <= NewestFormat && c.Threads >= 1 && (!c.Publishes || c.place() != "") &&
		(!c.Float32 || !c.Int16) && c.suitsHalo(c.Halo)
}

// fit plans a store whose files already take held bytes of disk. An [ErrNoRoom]
// ends with one remedy, to which Layout adds others.
func (c Config) fit(held int64) (Layout, error) {
	if !c.valid() {
		return Layout{}, fmt.Errorf("vecstore: invalid configuration %+v", c)
	}
	// A checkpoint holds on to as many vectors again as are in use.
	copies := 1
	if c.durable() {
		copies = 2
	}
	// Floats, since the product of n and m may be beyond any integer.
	spec := c.spec()
	e := spec.Encoding(format.History)
	working := float64(c.Len)*8*float64(c.Iterates) + math.Ceil(float64(c.Len)/float64(e.Elements))*float64(e.Bytes)*float64(c.History)
	if size := float64(copies) * max(working, format.Page*float64(c.History)); size > 1<<60 {
		return Layout{}, fault.Errorf(ErrNoRoom, "the run needs %s of disk, more than any machine has; use fewer variables", fault.Size(size))
	}
	files := [2]int{copies*(c.Iterates-c.Constants) + c.Constants, copies * c.History}
	l := Layout{
		WorkingSet: int64(working),
		Resident:   int64(working),
		// Halos are computed twice, so chunks are kept long beside them.
		Chunk: format.RoundUp(max(8*min(c.Halo, c.Len), 1), format.BaseChunk),
		plan:  residency.Plan{Files: files, Quota: files},
	}
	if c.place() == "" {
		return l, nil
	}
	l.Disk = int64(files[Iterate])*int64(c.Len*8+format.Page) + int64(files[History])*int64(spec.Bytes(format.History)+spec.MeanOffset())
	fs, err := sys.Stat(folder.ExistingParent(c.place()))
	if err != nil {
		return l, err
	}
	demand := c.demand(l)
	plan, need := residency.Divide(demand)
	l.plan, l.Resident = plan, plan.Resident
	if err := l.checkDisk(c.place(), fs, held); err != nil {
		return l, err
	} else if need > 0 {
		return l, fault.Errorf(ErrNoRoom, "the memory budget of %v is too small: this run needs at least %v; raise it", Size(c.Mem), Size(need))
	}
	if !fs.InRAM && !c.Publishes && !sys.Rationed() { // other programs need the files, and RAM of their own
		l.plan.AllowBuffers(demand, sys.Memory)
	}
	l.planPadding(c, fs.Free+held)
	return l, nil
}

func (c Config) demand(l Layout) residency.Demand {
	// A lane must be able to stream every vector, twice if it is both read and written.
	iterates, history := c.Iterates, c.History+2
	if c.Rewrites {
		iterates, history = iterates+1, max(history, 2*c.History)
	} else if !c.durable() && !c.Lends && c.Halo == 0 {
		iterates++ // x may move in place
	}
	spec, window := c.spec(), min(l.Chunk+2*c.Halo, c.Len)
	bytes := spec.Bytes(format.History)
	return residency.Demand{
		Mem: c.Mem, Overhead: c.Overhead, WorkingSet: l.WorkingSet,
		InUse: [2]int{c.Iterates, c.History}, Files: l.plan.Files,
		Bytes: [2]int64{int64(c.Len * 8), int64(bytes)},
		Footprint: [2]int64{
			int64(format.RoundUp(c.Len*8, format.Page) + format.Page),
			int64(format.RoundUp(bytes, format.Page) + 2*spec.MeanOffset() + 1),
		},
		Lanes: stream.Lanes(c.Threads),
		Lane:  int64(iterates*stream.StagingSize(window*8) + history*stream.StagingSize(spec.Encoding(format.History).Size(window))),
		Lends: c.Lends, Doubles: c.Rewrites && c.durable(), OnePair: c.History <= 2 && !c.durable() && !c.Lends,
	}
}

func (l *Layout) checkDisk(dir string, fs sys.FileSystem, held int64) error {
	switch {
	case l.Disk-held > fs.Free:
		return fault.Errorf(ErrNoRoom, "the run needs %v of disk in %s, which has %v free; use another folder", Size(l.Disk), dir, Size(fs.Free+held))
	case fs.Network != "":
		l.Warning = fmt.Sprintf("%s is on %s, where mapped files can stall or fault; prefer a node's local scratch disk", dir, fs.Network)
	case fs.InRAM:
		l.Warning = fmt.Sprintf("%s is in RAM (tmpfs), so the memory budget cannot be kept and a reboot loses the files; prefer a folder on disk", dir)
	}
	return nil
}

// planPadding pads files that nobody else reads, if the disk can spare that and they stay
// below what the kernel starts to write back. Only Linux gives files huge pages.
func (l *Layout) planPadding(c Config, freeDisk int64) {
	most := min((c.Mem-c.Overhead)/10, freeDisk/2)
	if runtime.GOOS != "linux" || c.durable() || c.Publishes || !l.plan.AllMapped() || l.Disk > most {
		return
	}
	var total int64
	for class := range format.Classes {
		for id := range l.plan.Files[class] {
			total += int64(c.spec().Padding(class, id))
		}
	}
	if l.Disk+total <= most {
		l.Disk, l.padding = l.Disk+total, total
	}
}

// DefaultMem returns the default budget: most of the RAM that the machine, the
// process's cgroups and its batch job leave available.
func DefaultMem() int64 { return sys.Memory() / 8 * 7 }

// Size is a number of bytes that prints as people read it: "1.5 GiB".
type Size int64

func (s Size) String() string { return fault.Size(int64(s)) }
