// Package clean deletes a run's own files.
package clean

import (
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/job"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/paths"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/summary"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
	"github.com/hugeopt/hugeopt/solver"
	"github.com/hugeopt/hugeopt/vecstore"
)

// Setup declares the flags of hugeopt clean, and returns what runs it.
func Setup(j *job.Job) func() error {
	j.TakeDir()
	var force bool
	j.Flags.AddSwitch("force", "delete an unfinished or damaged run too", &force)
	return func() error { return run(j, force) }
}

const Help = `hugeopt clean -dir DIR [-force]

Deletes a finished run's own files, and the folder if that empties it. Export the
solution first if the solve had no -o.
`

func run(j *job.Job, force bool) error {
	dir := j.Opts.Dir
	past, err := j.Inspect()
	switch {
	case dir == "" || errors.Is(err, fs.ErrNotExist) && !force:
		return err
	case err != nil && !force:
		return fmt.Errorf("%w; -force deletes the run all the same", err)
	case err != nil:
	case past.Live:
		return fmt.Errorf("%s is in use by a running process; stop that first", dir)
	case !summary.HasEnded(past.Status) && !force:
		return fmt.Errorf("the run in %s has not finished (%s at iteration %d); -force deletes it all the same", dir, past.Status, past.Iterations)
	}
	folder := paths.Resolve(dir) // a link to it goes with the run
	// The solver goes first: it refuses a folder that holds no run, or a damaged run that is live.
	if err := solver.Remove(dir); err != nil {
		return err
	}
	paths.RemoveExtras(folder)
	text := "removed the run in " + dir
	if past != nil {
		text += fmt.Sprintf(", freeing %v", vecstore.Size(past.Disk))
	}
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		text += fmt.Sprintf("; kept %s, such as %s", words.Plural(len(left), "other file"), left[0].Name())
	}
	return j.Console.Print(text + "\n")
}
