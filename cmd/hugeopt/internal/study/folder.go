package study

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/vecfile"
	"github.com/hugeopt/hugeopt/solver"
)

// The names in a study's folder.
const (
	CSVFile    = "results.csv"
	StartsFile = "starts.csv"
	ReportFile = "report.html"
	FiguresDir = "figures"
	planFile   = "study.json"
	lockFile   = "study.lock"
	cellsDir   = "cells"
	runsDir    = "runs"
)

const formatVersion = 1

type storedPlan struct {
	Format int `json:"format"`
	Plan
}

// Folder is a study on disk. Every file in it is replaced atomically, and any
// number of processes may work in it at once.
type Folder struct {
	Dir  string
	Plan Plan
	// Warn is told of a record that cannot be read. Its cell counts as not run.
	Warn func(message string)
}

// Create makes plan the study of dir. The records of an earlier plan stay.
func Create(ctx context.Context, dir string, plan Plan) (*Folder, error) {
	// The plan is written before all else, so it is looked for after all else.
	for _, name := range []string{CSVFile, ReportFile, FiguresDir, cellsDir, runsDir} {
		if exists(filepath.Join(dir, name)) && !exists(filepath.Join(dir, planFile)) {
			return nil, fmt.Errorf("%s holds a %s that no study wrote; choose another folder", dir, name)
		}
	}
	if _, err := Open(dir); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	f := &Folder{Dir: dir, Plan: plan}
	return f, f.Exclusively(ctx, func() error {
		if err := writeJSON(filepath.Join(dir, planFile), storedPlan{formatVersion, plan}); err != nil {
			return err
		}
		return os.MkdirAll(filepath.Join(dir, cellsDir), 0o777)
	})
}

// Open reads the plan of a study. Its error matches fs.ErrNotExist if dir has none.
func Open(dir string) (*Folder, error) {
	var stored storedPlan
	path := filepath.Join(dir, planFile)
	err := readJSON(path, &stored)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("%s holds no study: %w", dir, err)
	case stored.Format > formatVersion:
		return nil, fmt.Errorf("%s has format %d, and this hugeopt reads up to %d", path, stored.Format, formatVersion)
	case err != nil:
		return nil, err
	case stored.Format < 1 || len(stored.Grids) == 0:
		return nil, fmt.Errorf("%s is not the plan of a study", path)
	}
	for _, g := range stored.Grids {
		if len(g.Tasks) == 0 || len(g.Variants) == 0 {
			return nil, fmt.Errorf("%s has an empty grid", path)
		}
		if g.Starts < 0 || g.Starts > MaxStarts {
			return nil, fmt.Errorf("%s has a grid of %d starts", path, g.Starts)
		}
	}
	stored.DefaultStop = cmp.Or(stored.DefaultStop, solver.StopRelative) // the first release's
	return &Folder{Dir: dir, Plan: stored.Plan}, nil
}

// Results reads the records of the plan's cells.
func (f *Folder) Results() Results {
	results := Results{}
	for _, c := range f.Plan.Cells() {
		if r, ok := f.load(c); ok {
			results.Add(r)
		}
	}
	return results
}

// Merge copies from another study the records that this one's plan lacks, or
// has only as failures.
func (f *Folder) Merge(other *Folder) error {
	for _, c := range f.Plan.Cells() {
		theirs, found := other.load(c)
		if !found {
			continue
		}
		if ours, ok := f.load(c); ok && (ours.Status != solver.Failed || theirs.Status == solver.Failed) {
			continue
		}
		if err := writeJSON(f.cellPath(c, ".json"), theirs); err != nil {
			return err
		}
	}
	return nil
}

// Exclusively runs do while no other process is writing the study's shared files.
func (f *Folder) Exclusively(ctx context.Context, do func() error) error {
	unlock, _, err := lock(ctx, filepath.Join(f.Dir, lockFile), true)
	if err != nil {
		return err
	}
	defer unlock()
	return do()
}

// lock takes a lock that ends with the process. Where the file system has no
// locks, as some Lustre mounts, it goes on without: parts share no cells.
func lock(ctx context.Context, path string, wait bool) (unlock func(), held bool, err error) {
	// NFS gives an exclusive lock only on a file that is open for writing.
	l := flock.New(path, flock.SetFlag(os.O_CREATE|os.O_RDWR), flock.SetPermissions(0o666))
	held, err = l.TryLock()
	if err == nil && !held && wait {
		if held, err = l.TryLockContext(ctx, 50*time.Millisecond); !held && ctx.Err() != nil {
			return nil, false, context.Cause(ctx)
		}
	}
	return func() { l.Close() }, held || err != nil, nil
}

func (f *Folder) cellPath(c Cell, suffix string) string {
	return filepath.Join(f.Dir, cellsDir, c.key()+suffix)
}

func (f *Folder) load(c Cell) (r Record, ok bool) {
	path := f.cellPath(c, ".json")
	err := readJSON(path, &r)
	if err == nil && (r.Cell.key() != c.key() || r.Status == "") {
		err = fmt.Errorf("%s is not the record of %v", path, c)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) && f.Warn != nil {
		f.Warn(fmt.Sprintf("%v; the cell counts as not run", err))
	}
	return r, err == nil
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

func readJSON(path string, v any) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	if err := json.Unmarshal(data, v); err != nil {
		return fmt.Errorf("%s is damaged: %w", path, err)
	}
	return nil
}

func writeJSON(path string, v any) error {
	return vecfile.WriteFile(path, func(w io.Writer) error { return json.NewEncoder(w).Encode(v) })
}
