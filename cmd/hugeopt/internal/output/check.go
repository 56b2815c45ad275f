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
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/paths"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/settings"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/vecfile"
)

// Check learns before the solve that its results can be written.
func Check(j *job.Job) error {
	for name, file := range map[string]settings.VectorFile{"o": j.Out, "save": j.Save} {
		if j.Ranks.Comm != nil && (file.Is(".png", ".txt", ".csv") || file.Format == "text") {
			return flags.Bad(name, file.Path, "several ranks write .npy or raw files only; hugeopt export gives the others afterwards")
		}
	}
	for _, p := range j.Flags.Paths() {
		if p.Role == paths.Series {
			p.Name = paths.Numbered(p.Name, max(1, j.SaveEvery))
		}
		if !p.Role.Writes() || awaitsDir(j, p.Name) {
			continue
		}
		check := vecfile.CheckPath
		if p.Role == paths.InPlace {
			check = checkInPlace
		} else if j.DryRun {
			check = vecfile.InspectPath
		}
		if err := check(p.Name); err != nil {
			return fmt.Errorf("-%s: %w", p.Flag, err)
		}
	}
	return nil
}

// checkInPlace leaves a file, pipe or device that exists to be judged when it is opened.
func checkInPlace(path string) error {
	if info, err := os.Stat(path); err == nil && !info.IsDir() {
		return nil
	}
	return vecfile.InspectPath(path)
}

// awaitsDir reports whether path's folder is yet to be made, as -dir or above it.
func awaitsDir(j *job.Job, path string) bool {
	folder := filepath.Dir(paths.Absolute(path))
	rest, err := filepath.Rel(folder, paths.Absolute(j.Opts.Dir))
	_, statErr := os.Stat(folder)
	return j.Opts.Dir != "" && err == nil && filepath.IsLocal(rest) && errors.Is(statErr, fs.ErrNotExist)
}
