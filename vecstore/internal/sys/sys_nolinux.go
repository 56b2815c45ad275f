//go:build !linux

package sys

import (
	"errors"
	"math"
	"os"
)

func zeroRange(*os.File, int64, int64) error { return errors.ErrUnsupported }

// Uncache leaves eviction to the system, which offers no way to ask for it.
func Uncache(*os.File, int64, int64) error { return nil }

// NoReadAhead does nothing: what it would keep out could not be dropped anyway.
func NoReadAhead(*os.File) {}

// HugePages does nothing: only Linux maps files with them.
func HugePages([]byte) {}

// KeepFromChildren does nothing: only Linux's direct I/O needs it.
func KeepFromChildren([]byte) {}

// Traffic reports that the system does not count the process's disk traffic.
func Traffic() (read, written int64, ok bool) { return 0, 0, false }

func residentLimit() int64 { return math.MaxInt64 }

func processSpace() string { return "-" }
