// Package fault has the kinds of error that vecstore documents, and words them.
package fault

import (
	"errors"
	"fmt"
	"math"
	"syscall"
)

var (
	ErrDamaged  = errors.New("damaged")
	ErrNoRoom   = errors.New("no room")
	ErrPanicked = errors.New("panicked")
	ErrLocked   = errors.New("in use by another process")
)

// UseLocalDisk is the remedy for a file system that lacks what a store needs.
const UseLocalDisk = "put the run's folder, or its scratch folder, on a node's local disk"

type kindError struct {
	error
	kind error
}

func (e kindError) Is(target error) bool { return target == e.kind }
func (e kindError) Unwrap() error        { return e.error }

// Errorf returns an error that matches kind, and has only the words given here.
func Errorf(kind error, format string, args ...any) error {
	return kindError{fmt.Errorf(format, args...), kind}
}

// Damaged is Errorf for ErrDamaged.
func Damaged(format string, args ...any) error { return Errorf(ErrDamaged, format, args...) }

// BadChecksum returns the error for a vector file whose elements have changed.
func BadChecksum(path string) error {
	return Damaged("%s is damaged: its checksum does not match", path)
}

// WithLimit names the limit, if any, that kept a file from being made, opened or mapped.
func WithLimit(err error) error {
	switch {
	case errors.Is(err, syscall.EFBIG):
		return Errorf(ErrNoRoom, "%w (see ulimit -f)", err)
	case errors.Is(err, syscall.EMFILE), errors.Is(err, syscall.ENFILE):
		return Errorf(ErrNoRoom, "%w (each vector is a file; raise ulimit -n or keep fewer pairs)", err)
	case errors.Is(err, syscall.ENOMEM):
		return Errorf(ErrNoRoom, "%w (every file is mapped, and takes address space; see ulimit -v)", err)
	case errors.Is(err, syscall.ENOSPC), errors.Is(err, syscall.EDQUOT):
		return kindError{err, ErrNoRoom}
	}
	return err
}

// Size words a number of bytes as people read it: "1.5 GiB".
func Size[T int | int64 | float64](size T) string {
	bytes, unit := float64(size), "B"
	for _, next := range []string{"KiB", "MiB", "GiB", "TiB", "PiB", "EiB"} {
		if math.Abs(bytes) < 1024 {
			break
		}
		bytes, unit = bytes/1024, next
	}
	if math.Abs(bytes) >= 1e4 {
		return fmt.Sprintf("%.3g %s", bytes, unit)
	}
	if unit == "B" || bytes >= 100 {
		return fmt.Sprintf("%.0f %s", bytes, unit)
	}
	return fmt.Sprintf("%.1f %s", bytes, unit)
}
