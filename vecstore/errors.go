package vecstore

import (
	"errors"
	"fmt"
	"syscall"
)

var (
	// ErrDamaged matches the error for a file that is missing, or does not hold what was
	// written to it. A failure to open, map or read one is not damage.
	ErrDamaged = errors.New("damaged")
	// ErrNoRoom matches the error for a store that cannot have the memory, disk or files
	// that it needs. The vectors in use are unharmed, and can still be committed.
	ErrNoRoom = errors.New("no room")
	// ErrPanicked matches the error for a panic in the caller's function under
	// [Store.Guard] or [Store.Sweep], other than a fault in a mapped file.
	ErrPanicked = errors.New("panicked")
)

// A kindError has its own words, and matches one of the errors above.
type kindError struct {
	error
	kind error
}

func (e kindError) Is(target error) bool { return target == e.kind }
func (e kindError) Unwrap() error        { return e.error }

func damaged(format string, args ...any) error {
	return kindError{fmt.Errorf(format, args...), ErrDamaged}
}

func errChecksum(path string) error {
	return damaged("%s is damaged: its checksum does not match", path)
}

// withLimit names the limit, if any, that kept a file from being made, opened or mapped.
func withLimit(err error) error {
	switch {
	case errors.Is(err, syscall.EFBIG):
		err = fmt.Errorf("%w (see ulimit -f)", err)
	case errors.Is(err, syscall.EMFILE), errors.Is(err, syscall.ENFILE):
		err = fmt.Errorf("%w (each vector is a file; raise ulimit -n or keep fewer pairs)", err)
	case errors.Is(err, syscall.ENOMEM):
		err = fmt.Errorf("%w (every file is mapped, and takes address space; see ulimit -v)", err)
	case !errors.Is(err, syscall.ENOSPC) && !errors.Is(err, syscall.EDQUOT):
		return err
	}
	return kindError{err, ErrNoRoom}
}
