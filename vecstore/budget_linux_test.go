//go:build !race

// The race detector's own memory would count against the budget.

package vecstore_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime/debug"
	"strings"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/hugeopt/hugeopt/problems"
	"github.com/hugeopt/hugeopt/solver"
	"github.com/hugeopt/hugeopt/vecstore"
	"github.com/hugeopt/hugeopt/vecstore/internal/sys"
)

// cached asks the kernel how much of the files in dir is in the page cache.
func cached(t *testing.T, dir string) (bytes int64) {
	names, err := filepath.Glob(dir + "/*-*")
	check(t, err)
	for _, name := range names {
		f, err := os.Open(name)
		check(t, err)
		info, err := f.Stat()
		check(t, err)
		mapping, err := unix.Mmap(int(f.Fd()), 0, int(info.Size()), unix.PROT_READ, unix.MAP_SHARED)
		check(t, err)
		pages := make([]byte, (len(mapping)-1)/os.Getpagesize()+1)
		if _, _, errno := unix.Syscall(unix.SYS_MINCORE, uintptr(unsafe.Pointer(&mapping[0])), uintptr(len(mapping)), uintptr(unsafe.Pointer(&pages[0]))); errno != 0 {
			t.Fatal(errno)
		}
		for _, p := range pages {
			bytes += int64(p&1) * int64(os.Getpagesize())
		}
		check(t, unix.Munmap(mapping))
		check(t, f.Close())
	}
	return bytes
}

// anonymous returns the process's resident memory that belongs to no file: the
// heap, and the buffers for streaming.
func anonymous(t *testing.T) (kib int64) {
	debug.FreeOSMemory()
	text, err := os.ReadFile("/proc/self/status")
	check(t, err)
	_, line, _ := strings.Cut(string(text), "RssAnon:")
	_, err = fmt.Sscan(line, &kib)
	check(t, err)
	return kib << 10
}

func TestBudgetHoldsAndChangesNoBit(t *testing.T) {
	const m = 2
	n := full(750_000, 2_000_000)
	vector := int64(8 * n)
	blocks, err := problems.New("rosenbrock-spread", n, nil)
	check(t, err)
	whole := blocks
	whole.Blocks, whole.Func = nil, func(x, g []float64) (float64, error) {
		return blocks.Blocks.Eval(&solver.Block{X: x, G: g, Wide: x})
	}
	wants := map[bool]string{}
	for _, p := range []solver.Problem{blocks, whole} {
		wants[p.Blocks != nil], err = finish(t, p, solver.Options{M: m, MaxIter: m + 5})
		check(t, err)
	}
	// The first run that streams makes the Go runtime take about a megabyte for good.
	_, err = finish(t, blocks, solver.Options{M: m, MaxIter: 3, Threads: 2, Dir: onDisk(t), Mem: vector * 3 / 4})
	check(t, err)
	withAndWithoutLegacy(t, func(t *testing.T) {
		for name, c := range map[string]struct {
			p   solver.Problem
			mem int64
		}{
			"less than a vector": {blocks, vector * 3 / 4},
			"half":               {blocks, vector * 6},
			"whole, few":         {whole, vector * 3},
			"whole, half":        {whole, vector * 6},
		} {
			if sys.Legacy && c.mem > vector*int64(full(3, 6)) {
				continue
			}
			o := solver.Options{M: m, MaxIter: m + 5, Threads: 2, Scratch: onDisk(t)}
			want := wants[c.p.Blocks != nil]
			o.Dir, o.Mem = o.Scratch, c.mem
			plan, err := solver.Estimate(c.p, o)
			check(t, err)
			before, most := anonymous(t), int64(0)
			var last solver.Progress
			o.OnIteration = func(now solver.Progress) error {
				most = max(most, cached(t, o.Dir)+anonymous(t)-before)
				// One trial reads what is not resident once, and never what it overwrites.
				read := now.Stats.BytesRead - last.Stats.BytesRead
				if limit := plan.WorkingSet - plan.Resident + vector/2; c.p.Blocks != nil && now.Iterations > m && now.Evaluations == last.Evaluations+1 && (read > limit || read < limit/3) {
					t.Errorf("%s, iteration %d: read %v, with %v streamed", name, now.Iterations, vecstore.Size(read), vecstore.Size(plan.WorkingSet-plan.Resident))
				}
				last = now
				return nil
			}
			o.MaxIter -= 2 // so that resuming and checkpoints are under the budget too
			_, err = finish(t, c.p, o)
			check(t, err)
			o.MaxIter, last = o.MaxIter+2, solver.Progress{} // a resume reads everything, to verify it
			got, err := finish(t, c.p, o)
			if check(t, err); got != want {
				t.Errorf("%s: the budget changed the result", name)
			}
			if most > c.mem*11/10 || most < plan.Resident*3/4 {
				t.Errorf("%s: used %v of %v, with %v meant to be resident", name, vecstore.Size(most), vecstore.Size(c.mem), vecstore.Size(plan.Resident))
			}
		}
	})
}

func TestPrivateMemoryGivesWayWhenRAMGetsScarce(t *testing.T) {
	const vector = 4_000_000
	s := open(t, vecstore.Config{Scratch: onDisk(t), Len: vector / 8, History: 2, Threads: 1, Mem: 10 * vector})
	defer s.Close()
	dirtied := func() int64 {
		v, before := take(t, s, vecstore.History), s.Counters().Written
		_, err := s.Sweep(t.Context(), vecstore.Sweep{Write: []*vecstore.Vec{v}, Do: func(c *vecstore.Chunk) error {
			clear(vecstore.Out[float64](c, 0))
			return nil
		}})
		check(t, err)
		return s.Counters().Written - before
	}
	ample := dirtied()
	t.Setenv("SLURM_MEM_PER_NODE", "16")
	if scarce := dirtied(); ample > vector/10 || scarce < vector {
		t.Errorf("a vector dirtied %d bytes of its file with ample RAM, and %d with little", ample, scarce)
	}
}

func TestLendingToOverwriteReadsNothing(t *testing.T) {
	withAndWithoutLegacy(t, func(t *testing.T) {
		s := open(t, vecstore.Config{Scratch: onDisk(t), Len: 2_000_000, Iterates: 1, Lends: true, Threads: 1, Mem: 1 << 20})
		defer s.Close()
		v := take(t, s, vecstore.Iterate)
		fill := func(overwrite bool) (read int64) {
			before := s.Counters().Read
			whole, err := s.Lend(v, overwrite)
			check(t, err)
			for i := range whole {
				whole[i] = 1
			}
			check(t, s.Return(v))
			return s.Counters().Read - before
		}
		fill(true)
		if plain, spared := fill(false), fill(true); plain < 15e6 || spared > 1e6 {
			t.Errorf("read %d bytes to overwrite, and %d when told", plain, spared)
		}
	})
}

// The kernel counts a mapped page as written once it is dirty.
func TestLargeResidentSetIsWrittenOnlyByCheckpoints(t *testing.T) {
	const n, m, vector = 500_000, 3, 4_000_000
	p, err := problems.New("rosenbrock-spread", n, nil)
	check(t, err)
	o := solver.Options{M: m, MaxIter: 12, Scratch: onDisk(t), Mem: 1000 * vector}
	written := func() (fingerprint string, vectors float64) {
		_, before, _ := sys.Traffic()
		fingerprint, err := finish(t, p, o)
		check(t, err)
		_, after, _ := sys.Traffic()
		return fingerprint, float64(after-before) / vector
	}
	want, mapped := written()
	o.Mem = 40 * vector
	temporary, private := written()
	o.Dir = o.Scratch
	durable, saved := written()                                                // the start, and at the end x, g and the pairs
	if mapped < 2*m+2.5 || private > 0.5 || saved < 2*m+2.5 || saved > 2*m+4 { // the count is off by some pages
		t.Errorf("wrote %.1f vectors when mapped, %.1f in private memory, and %.1f with checkpoints", mapped, private, saved)
	}
	if temporary != want || durable != want {
		t.Errorf("the results differ:\n%s\n%s\n%s", want, temporary, durable)
	}
}

// A job's allowance stands in for the machine's RAM. Two and a half of the four vectors
// fit the budget, and the first two are more than half of the RAM.
func TestStreamedRunKeepsItsIteratesOffTheDisk(t *testing.T) {
	const vector = 8 << 20
	t.Setenv("SLURM_MEM_PER_NODE", "28")
	s := open(t, vecstore.Config{Scratch: onDisk(t), Len: vector / 8, Iterates: 4, Threads: 1, Mem: vecstore.DefaultMem()})
	defer s.Close()
	var vecs []*vecstore.Vec
	for range 4 {
		vecs = append(vecs, take(t, s, vecstore.Iterate))
	}
	round := 0.0
	written := func() float64 {
		before := s.Counters().Written
		wrong, err := s.Sweep(t.Context(), vecstore.Sweep{Read: vecs, Write: vecs, Sums: 1, Do: func(c *vecstore.Chunk) error {
			for j := range vecs {
				c.Results[0] += math.Abs(vecstore.In[float64](c, j)[9] - round)
				vecstore.Out[float64](c, j)[9] = round + 1
			}
			return nil
		}})
		if check(t, err); wrong[0] != 0 {
			t.Fatalf("round %v: the contents changed", round)
		}
		round++
		return float64(s.Counters().Written-before) / vector
	}
	if first, second := written(), written(); max(first, second) > 1.6 {
		t.Errorf("sweeps wrote %.2f and %.2f vectors", first, second)
	}
	t.Setenv("SLURM_MEM_PER_NODE", "1")
	written()
	written()
	if scarce := written(); scarce < 3 {
		t.Errorf("with RAM scarce a sweep wrote %.2f vectors, so some are still in private memory", scarce)
	}
}
