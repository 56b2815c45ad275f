package settings

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"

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
