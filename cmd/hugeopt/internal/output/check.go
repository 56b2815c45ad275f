// Package output writes points to the files that the flags name.
package output

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/flags"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/job"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/settings"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/trace"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/vecfile"
)

// Check learns before the solve that its results can be written.
func Check(j *job.Job) error {
	for name, file := range map[string]settings.VectorFile{"o": j.Out, "save": j.Save} {
		if j.Ranks.Comm != nil && (file.Is(".png", ".txt", ".csv") || file.Format == "text") {
			return flags.Bad(name, file.Path, "several ranks write .npy or raw files only; hugeopt export gives the others afterwards")
		}
	}
	for _, name := range settings.OutputFlags {
		path := j.Flags.Given[name]
		if name == "save" {
			path = numbered(path, 1)
		}
		if path == "" || name == "trace" && trace.IsStream(path) || awaitsDir(j, path) {
			continue
		}
		if err := vecfile.CheckPath(path); err != nil {
			return fmt.Errorf("-%s: %w", name, err)
		}
	}
	return nil
}

// awaitsDir reports whether path's folder is yet to be made, as -dir or above it.
func awaitsDir(j *job.Job, path string) bool {
	folder := settings.AbsolutePath(filepath.Dir(path))
	rest, err := filepath.Rel(folder, settings.AbsolutePath(j.Opts.Dir))
	_, statErr := os.Stat(folder)
	return j.Opts.Dir != "" && err == nil && filepath.IsLocal(rest) && errors.Is(statErr, fs.ErrNotExist)
}
