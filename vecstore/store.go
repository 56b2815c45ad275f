// Package vecstore keeps vectors of one length in preallocated, memory-mapped
// files, sweeps through them in parallel within a memory budget, and checkpoints
// them in those files. It is the storage under package solver, which is the
// package to use for minimising a function.
//
// A Store's methods must be called from one goroutine at a time.
package vecstore

// This package checks arguments and orders the steps of a checkpoint. The work is done
// under internal, where each package imports only those after it: stream runs sweeps,
// residency decides what is in RAM, disk holds one vector's file, folder has the names,
// lock and manifests, and format describes the bytes.

import (
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/hugeopt/hugeopt/vecstore/internal/disk"
	"github.com/hugeopt/hugeopt/vecstore/internal/fault"
	"github.com/hugeopt/hugeopt/vecstore/internal/folder"
	"github.com/hugeopt/hugeopt/vecstore/internal/residency"
	"github.com/hugeopt/hugeopt/vecstore/internal/stream"
	"github.com/hugeopt/hugeopt/vecstore/internal/sys"
)

// Lengths and offsets are ints, so 32-bit platforms must not compile.
const _ int = 1 << 40

var (
	// ErrDamaged matches the error for a file that is missing, or does not hold what was
	// written to it. A failure to open, map or read one is not damage.
	ErrDamaged = fault.ErrDamaged
	// ErrNoRoom matches the error for a store that cannot have the memory, disk or files
	// that it needs. The vectors in use are unharmed, and can still be committed.
	ErrNoRoom = fault.ErrNoRoom
	// ErrPanicked matches the error for a panic in the caller's function under
	// [Store.Guard] or [Store.Sweep], other than a fault in a mapped file.
	ErrPanicked = fault.ErrPanicked
	// ErrLocked is matched by the error for a folder that another process holds.
	ErrLocked = fault.ErrLocked
)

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
	cfg     Config
	layout  Layout
	folder  *folder.Folder // nil if no file has a name
	files   disk.Files
	pool    *residency.Pool
	sweeper stream.Sweeper

	handles    map[*residency.Vector]*Vec
	badHeaders []*residency.Vector // found by Salvage, for Adopt to mend
	baseline   Counters            // the process's traffic when the store was opened

	// Sweep reuses these from one call to the next.
	reads, writes []*residency.Vector
	chunks        []Chunk // by worker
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
	s := &Store{cfg: cfg, layout: layout, handles: map[*residency.Vector]*Vec{}, chunks: make([]Chunk, cfg.Threads)}
	switch {
	case cfg.durable():
		s.folder, err = folder.Open(cfg.Dir)
	case cfg.Publishes:
		s.folder, err = folder.OpenTemporary(cfg.Scratch)
	}
	if err != nil {
		return nil, err
	}
	s.files = disk.Files{Spec: cfg.spec(), Durable: cfg.durable(), Folder: s.folder, Scratch: cfg.Scratch, Padded: layout.padding > 0}
	s.pool = residency.NewPool(&s.files, layout.plan, cfg.Iterates)
	s.sweeper = stream.Sweeper{Pool: s.pool, ChunkLen: layout.Chunk, Threads: cfg.Threads}
	if cfg.place() != "" {
		s.baseline.Read, s.baseline.Written, _ = sys.Traffic()
	}
	return s, nil
}

// Reserve creates and preallocates every file that the store can need, and deletes those
// of an earlier, larger store. It leaves alone what the last checkpoint names.
func (s *Store) Reserve() error {
	if s.cfg.durable() {
		if err := s.folder.Begin(s.manifest(nil)); err != nil {
			return err
		}
		if err := s.pool.RemoveSurplus(); err != nil {
			return err
		}
	}
	// The vectors must not take the last descriptors: saving the work needs some too.
	for range 16 {
		if spare, err := os.Open(os.DevNull); err == nil {
			defer spare.Close()
		}
	}
	return s.pool.Reserve()
}

// Grow raises Config.History and Config.Overhead, and reserves the new files. After
// [ErrNoRoom] it deletes its idle History files, which leaves space for a last Commit.
func (s *Store) Grow(history int, overhead int64) error {
	err := s.grow(history, overhead)
	if errors.Is(err, ErrNoRoom) {
		s.pool.RemoveFreeHistory()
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
	if !s.files.Padded { // files that exist cannot gain padding
		layout.Disk -= layout.padding
	} else if layout.padding == 0 {
		err = s.files.DropPadding()
	}
	if err == nil {
		err = errors.Join(s.pool.Prefix.FlushOwner(), s.sweeper.Close())
	}
	if s.cfg, s.layout = cfg, layout; err == nil {
		err = s.pool.Replan(layout.plan)
	}
	if err != nil {
		return err
	}
	return s.Reserve()
}

// Counters returns the totals so far.
func (s *Store) Counters() Counters {
	c := Counters{s.sweeper.Swept, s.files.Read.Load(), s.files.Written.Load(), s.sweeper.Wait}
	if s.cfg.place() != "" {
		if read, written, ok := sys.Traffic(); ok {
			c.Read, c.Written = read-s.baseline.Read, written-s.baseline.Written
		}
	}
	return c
}

// Close releases everything, and deletes a temporary store's files. It takes no
// checkpoint. No slice that the store gave out may be used afterwards.
func (s *Store) Close() error {
	if s.folder != nil {
		s.folder.UnlinkAll()
	}
	// Freeing gigabytes takes long enough to be worth sharing. Much of it can be a wait
	// for the disk, where the file system discards blocks as it frees them.
	workers := min(max(s.cfg.Threads, 8), 1+int(s.layout.WorkingSet>>24))
	err := errors.Join(s.pool.Close(workers), s.sweeper.Close())
	if s.folder != nil {
		err, s.folder = errors.Join(err, s.folder.Close(!s.cfg.durable())), nil
	}
	if err != nil {
		return fmt.Errorf("closing the vector files: %w", err)
	}
	return nil
}
