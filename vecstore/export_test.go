package vecstore

import "time"

// Streamed returns the bytes that the store itself has read and written.
func (s *Store) Streamed() int64 { return s.read.Load() + s.written.Load() }

// Hurry shortens the wait for a lock, and returns what restores it.
func Hurry() (restore func()) {
	usual := lockPatience
	lockPatience = 30 * time.Millisecond
	return func() { lockPatience = usual }
}

// FileSize asks the system, since a temporary file has no name to ask by.
func (v *Vec) FileSize() int64 {
	info, err := v.file.Stat()
	if err != nil {
		return -1
	}
	return info.Size()
}
