// Package output writes points to the files that a run was given.
package output

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/host"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/paths"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/spec"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/vecfile"
)

// Check learns before the solve that the outputs among the given paths can be written.
func Check(h *host.Host, run spec.Run, given []paths.Path) error {
	for name, file := range map[string]spec.File{"o": run.Out, "save": run.Save} {
		if h.Ranks.Comm != nil && (file.Is(".png", ".txt", ".csv") || file.Format == "text") {
			return h.Terms.Bad(name, file.Path, "several ranks write .npy or raw files only; hugeopt export gives the others afterwards")
		}
	}
	for _, p := range given {
		if p.Role == paths.Series {
			p.Name = paths.Numbered(p.Name, max(1, run.SaveEvery))
		}
		if !p.Role.Writes() || awaitsDir(run.Opts.Dir, p.Name) {
			continue
		}
		check := vecfile.CheckPath
		if p.Role == paths.InPlace {
			check = checkInPlace
		} else if run.DryRun {
			check = vecfile.InspectPath
		}
		if err := check(p.Name); err != nil {
			return fmt.Errorf("%s: %w", h.Terms.Flag(p.Flag), err)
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

// awaitsDir reports whether path's folder is yet to be made, as dir or above it.
func awaitsDir(dir, path string) bool {
	folder := filepath.Dir(paths.Absolute(path))
	rest, err := filepath.Rel(folder, paths.Absolute(dir))
	_, statErr := os.Stat(folder)
	return dir != "" && err == nil && filepath.IsLocal(rest) && errors.Is(statErr, fs.ErrNotExist)
}
