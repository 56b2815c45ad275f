// Package vecstore keeps vectors of one length in preallocated, memory-mapped
// files, sweeps through them in parallel within a memory budget, and checkpoints
// them in those files. It is the storage under package solver, which is the
// package to use for minimising a function.
//
// A Store's methods must be called from one goroutine at a time.
package vecstore

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hugeopt/hugeopt/vecstore/internal/sys"
)

// Lengths and offsets are ints, so 32-bit platforms must not compile.
const _ int = 1 << 40

const spareDescriptors = 16

// Config describes the vectors that a Store holds.
type Config struct {
	// Dir is the folder of a store that takes checkpoints. Without it, the store
	// is temporary and has its files in Scratch; without both, it has no files.
	Dir, Scratch string
	// Len is the number of elements in every vector.
	Len int
	// Iterates and History are the most vectors of each [Class] in use at once.
	Iterates, History int
	// Constants is how many of the Iterates are written once and then kept, so that
	// all checkpoints share them and they need no second copy on disk.
	Constants int
	// At most one of Float32 and Int16 gives History vectors another type than
	// float64, which Iterates always are. Int16 ones are [Packed], in format 2.
	Float32, Int16 bool
	// Halo is the largest Sweep.Halo. A large one makes chunks longer. With Int16,
	// halos must be multiples of [PackedLen].
	Halo int
	// Lends and Publishes say that [Store.Lend] and [Store.Publish] will be used.
	Lends, Publishes bool
	// Lasting says that one program takes all that is published, and is done with
	// a vector when it answers. A file then has one name until the store is closed.
	Lasting bool
	// Rewrites says that a sweep may write as many History vectors as it reads,
	// and one Iterate besides. Otherwise it both reads and writes at most two, and
	// an Iterate too if the store is temporary, lends nothing and has no halo.
	Rewrites bool
	// Shape and ColumnMajor go into the .npy header of iterates.
	Shape       []int
	ColumnMajor bool
	// Threads is the number of workers, at least 1.
	Threads int
	// Mem is the RAM budget in bytes, of which the caller needs Overhead itself.
	Mem, Overhead int64
	// Format is the version of the checkpoints to write, up to [NewestFormat]; 0
	// means [FormatVersion]. A caller raises it when its state would mislead a
	// release that reads only earlier ones. Any checkpoint can be restored.
	Format int
}

// Store is a pool of vectors.
type Store struct {
	cfg    Config
	layout Layout
	folder *folder // nil if no file has a name
	pool   [2][]*Vec
	rooms  [2][]*room
	stream streamer
	sweep  sweeper
	links  links

	generation int
	manifest   []byte // as last made durable
	counters   Counters
	baseline   Counters // the process's traffic when the store was opened
	// These count the store's own reads and writes, where the system does not.
	read, written atomic.Int64
}

// Counters are totals since the store was opened.
type Counters struct {
	// Swept is the bytes that sweeps read and wrote, in RAM or on disk.
	Swept int64
	// Read and Written are disk traffic: the whole process's if the system
	// counts it, else that of streamed vectors.
	Read, Written int64
	// Wait is the time for which the average worker waited on streamed vectors.
	Wait time.Duration
}

// Open checks that the store fits and locks its folder, if it has one. The
// caller then calls [Store.Restore] or not, and then [Store.Reserve].
func Open(cfg Config) (*Store, error) {
	layout, err := cfg.Layout()
	if err != nil {
		return nil, err
	}
	s := &Store{cfg: cfg, layout: layout}
	switch {
	case cfg.Dir != "":
		s.folder, err = openFolder(cfg.Dir)
	case cfg.Publishes:
		s.folder, err = tempFolder(cfg.Scratch)
	}
	if err != nil {
		return nil, err
	}
	if s.onDisk() {
		s.baseline.Read, s.baseline.Written, _ = sys.Traffic()
	}
	return s, nil
}

func (s *Store) durable() bool { return s.cfg.Dir != "" }
func (s *Store) onDisk() bool  { return s.cfg.place() != "" }

// Reserve creates and preallocates every file that the store can need, and deletes those
// of an earlier, larger store. It leaves alone what the last checkpoint names.
func (s *Store) Reserve() error {
	if s.durable() && s.manifest == nil {
		// With this in place first, vectors that have no manifest mean damage.
		if err := s.writeManifest(manifest{}); err != nil {
			return err
		}
	}
	if err := s.dropSurplus(); err != nil {
		return err
	}
	// The vectors must not take the last descriptors: saving the work needs some too.
	for range spareDescriptors {
		if spare, err := os.Open(os.DevNull); err == nil {
			defer spare.Close()
		}
	}
	for class := range s.pool {
		for id := range s.layout.files[class] {
			if v := s.slot(Class(class), id); v.data == nil && !v.used && !v.pinned {
				if err := v.attach(); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func (s *Store) dropSurplus() (err error) {
	if !s.durable() {
		return nil
	}
	names, _ := ownNames(s.folder.dir)
	for _, name := range names {
		if class, id, ok := parseName(name); ok && id >= s.layout.files[class] {
			if v := s.slot(class, id); v.data == nil && !v.used && !v.pinned && (class == History || !v.older) {
				err = errors.Join(err, removeIfThere(v.path()))
			}
		}
	}
	for class, vecs := range s.pool {
		for last := len(vecs) - 1; last >= s.layout.files[class] && vecs[last].data == nil && !vecs[last].used && !vecs[last].pinned; last-- {
			s.pool[class] = vecs[:last]
		}
	}
	return err
}

// Grow raises Config.History and Config.Overhead, and reserves the new files. If there is
// no room, it gives up its idle History files, so that there is some for a last Commit.
func (s *Store) Grow(history int, overhead int64) error {
	err := s.grow(history, overhead)
	for _, v := range s.pool[History] {
		if errors.Is(err, ErrNoRoom) && v.named() && !v.used && !v.pinned {
			_, _ = v.detach(), os.Remove(v.path()) // Commit will tell if that was not enough
		}
	}
	return err
}

func (s *Store) grow(history int, overhead int64) error {
	cfg := s.cfg
	cfg.History, cfg.Overhead = history, overhead
	layout, err := cfg.fit(s.layout.Disk)
	if err != nil {
		return err
	}
	if s.layout.greedy { // which the RAM that is left by now would hide
		layout.greedy, layout.reserve = true, s.layout.reserve
	}
	wasPadded := s.layout.padding > 0
	if !wasPadded {
		layout.Disk, layout.padding = layout.Disk-layout.padding, 0
	}
	if s.cfg, s.layout = cfg, layout; wasPadded && layout.padding == 0 {
		if err := s.dropPadding(); err != nil {
			return err
		}
	}
	if err := errors.Join(s.stream.head.flush(s.stream.head.owner), s.stream.close()); err != nil {
		return err
	}
	for class := range s.pool {
		if err := s.shed(Class(class)); err != nil {
			return err
		}
	}
	return s.Reserve()
}

// Counters returns the totals so far.
func (s *Store) Counters() Counters {
	c := s.counters
	c.Read, c.Written = s.read.Load(), s.written.Load()
	if s.onDisk() {
		if read, written, ok := sys.Traffic(); ok {
			c.Read, c.Written = read-s.baseline.Read, written-s.baseline.Written
		}
	}
	return c
}

// Close releases everything, and deletes a temporary store's files. It takes no
// checkpoint. No slice that the store gave out may be used afterwards.
func (s *Store) Close() error {
	s.links.close()
	vecs, rooms := slices.Concat(s.pool[:]...), slices.Concat(s.rooms[:]...)
	s.pool, s.rooms = [2][]*Vec{}, [2][]*room{}
	// Freeing gigabytes takes long enough to be worth sharing. Much of it can be a wait
	// for the disk, where the file system discards blocks as it frees them.
	workers := min(max(s.cfg.Threads, 8), 1+int(s.layout.WorkingSet>>24))
	err := errors.Join(
		forEach(len(vecs), workers, func(i int) error { return vecs[i].detach() }),
		forEach(len(rooms), workers, func(i int) error { return rooms[i].memory.Unmap() }),
		s.stream.close(),
	)
	if s.folder != nil {
		err = errors.Join(err, s.folder.close(!s.durable()))
		s.folder = nil
	}
	if err != nil {
		return fmt.Errorf("closing the vector files: %w", err)
	}
	return nil
}

// forEach calls fn(0) to fn(n-1) on some goroutines, and returns the first error.
func forEach(n, workers int, fn func(i int) error) error {
	workers = max(min(workers, n), 1)
	errs := make([]error, workers)
	share := func(w int) {
		for i := w; i < n; i += workers {
			if err := fn(i); errs[w] == nil {
				errs[w] = err
			}
		}
	}
	var wg sync.WaitGroup
	for w := 1; w < workers; w++ {
		wg.Go(func() { share(w) })
	}
	share(0)
	wg.Wait()
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}
