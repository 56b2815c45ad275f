//go:build !linux

package sys

import (
	"errors"
	"math"
	"os"
)

// ZeroRange is only on Linux.
func ZeroRange(*os.File, int64, int64) error { return errors.ErrUnsupported }

// HugePages does nothing: only Linux maps files with them.
func HugePages([]byte) {}

// keepFromChildren does nothing: only Linux's direct I/O needs it.
func keepFromChildren([]byte) {}

// Traffic reports that the system does not count the process's disk traffic.
func Traffic() (read, written int64, ok bool) { return 0, 0, false }

func residentLimit() int64 { return math.MaxInt64 }

func processSpace() string { return "-" }
