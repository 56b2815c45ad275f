package output

import (
	"path/filepath"
	"strings"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/settings"
)

func sameDisk(a, b string) bool {
	return strings.EqualFold(filepath.VolumeName(settings.AbsolutePath(a)), filepath.VolumeName(settings.AbsolutePath(b)))
}
