package output

import (
	"path/filepath"
	"strings"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/paths"
)

func sameDisk(a, b string) bool {
	return strings.EqualFold(filepath.VolumeName(paths.Absolute(a)), filepath.VolumeName(paths.Absolute(b)))
}
