package settings

import (
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/flags"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/paths"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/vecfile"
)

// VectorFile is a file of n values, with the format that was given for it.
type VectorFile struct {
	Path   string
	Format vecfile.Format
}

// Is reports whether the format is left to the name, and that has one of these endings.
func (f VectorFile) Is(extensions ...string) bool {
	return f.Format == vecfile.Auto && slices.Contains(extensions, strings.ToLower(filepath.Ext(f.Path)))
}

// ValidateImages refuses an image that cannot be written.
func (s *Settings) ValidateImages() error {
	for flag, file := range map[string]VectorFile{"o": s.Out, "save": s.Save} {
		switch {
		case file.Is(".png") && s.Problem != "deblur":
			return flags.Bad(flag, file.Path, "only -problem deblur writes an image")
		case file.Is(".jpg", ".jpeg"):
			return flags.Bad(flag, file.Path, "images are written as PNG")
		}
	}
	return nil
}

// CheckPaths refuses an output that would overwrite another file: one of the flags',
// one of more, or one that the last command on the run recorded in these tags.
func (s *Settings) CheckPaths(tags map[string]string, more ...paths.Path) error {
	given := append(s.Flags.Paths(), more...)
	if s.Program != nil {
		for _, file := range s.Program.Files() {
			given = append(given, paths.Path{Flag: "exec", Name: file, Role: paths.Input})
		}
	}
	if clash := paths.Check(append(given, recorded(tags, given)...), max(1, s.SaveEvery), s.Opts.MaxIter); clash != nil {
		return flags.Bad(clash.Flag, clash.Name, clash.Rule)
	}
	return nil
}

// Record returns the flags as tags for a checkpoint. They are for ask, tell and export,
// which may be called from another working folder.
func (s *Settings) Record() map[string]string {
	tags := map[string]string{}
	for name, text := range s.Flags.Given {
		tags["-"+name] = text
	}
	for _, p := range s.Flags.Paths() {
		tags["-"+p.Flag] = paths.Absolute(p.Name)
	}
	delete(tags, "-dir")
	delete(tags, "-cpuprofile")
	return tags
}

// recorded returns the files in a run's tags whose flags are not given anew, but for inputs that are gone.
func recorded(tags map[string]string, given []paths.Path) (list []paths.Path) {
	if tags == nil {
		return nil
	}
	solve := New()
	solve.ForSolve()
	for _, tag := range slices.Sorted(maps.Keys(tags)) {
		p := paths.Path{Flag: strings.TrimPrefix(tag, "-"), Name: tags[tag], Recorded: true}
		p.Role = solve.Flags.Role(p.Flag)
		if p.Role == 0 || !filepath.IsAbs(p.Name) || paths.OfProcess(p.Name) ||
			slices.ContainsFunc(given, func(g paths.Path) bool { return g.Flag == p.Flag && g.Role == p.Role }) {
			continue
		}
		if _, err := os.Stat(p.Name); err == nil || p.Role.Writes() {
			list = append(list, p)
		}
	}
	return list
}
