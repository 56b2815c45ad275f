package settings

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/flags"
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

// AbsolutePath returns path itself if the working folder is unknown.
func AbsolutePath(path string) string {
	abs, _ := filepath.Abs(path)
	return cmp.Or(abs, path)
}

// SamePath reports whether two paths name one file, or would.
func SamePath(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return AbsolutePath(a) == AbsolutePath(b) || errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

// The flags that name files which a run reads, and those that it writes.
var (
	inputFlags  = []string{"x0", "diag", "lower", "upper", "l1", "data", "test", "dir"}
	OutputFlags = []string{"o", "save", "model", "trace"}
)

// NamesPath reports whether a flag's value is a path.
func (s *Settings) NamesPath(flag string) bool {
	if v := s.values()[flag]; v != nil {
		return v.Path != ""
	}
	return slices.Contains(slices.Concat(inputFlags, OutputFlags, []string{"cache", "scratch"}), flag)
}

// ValidateOutput refuses an image that cannot be written, and an output that
// would overwrite another file of the run.
func (s *Settings) ValidateOutput() error {
	for flag, file := range map[string]VectorFile{"o": s.Out, "save": s.Save} {
		switch {
		case file.Is(".png") && s.Problem != "deblur":
			return flags.Bad(flag, file.Path, "only -problem deblur writes an image")
		case file.Is(".jpg", ".jpeg"):
			return flags.Bad(flag, file.Path, "images are written as PNG")
		}
	}
	for i, flag := range OutputFlags {
		for _, other := range slices.Concat(OutputFlags[i+1:], inputFlags) {
			if flag == "o" && other == "x0" || !s.NamesPath(other) {
				continue // -o may replace -x0, which the run has copied by then
			}
			if path := s.Flags.Given[flag]; path != "" && s.Flags.Has(other) && SamePath(path, s.Flags.Given[other]) {
				return flags.Bad(flag, path, "must not be the same as -"+other)
			}
		}
	}
	return nil
}
