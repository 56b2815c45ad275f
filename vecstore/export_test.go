package vecstore

import (
	"time"

	"github.com/hugeopt/hugeopt/vecstore/internal/folder"
)

// Streamed returns the bytes that the store itself has read and written.
func (s *Store) Streamed() int64 { return s.files.Read.Load() + s.files.Written.Load() }

// Hurry shortens the wait for a lock, and returns what restores it.
func Hurry() (restore func()) {
	usual := folder.LockPatience
	folder.LockPatience = 30 * time.Millisecond
	return func() { folder.LockPatience = usual }
}

// FileSize asks the system, since a temporary file has no name to ask by.
func (v *Vec) FileSize() int64 { return v.inner.File.Length() }
