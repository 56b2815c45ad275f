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
