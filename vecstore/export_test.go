package vecstore

// Streamed returns the bytes that the store itself has read and written.
func (s *Store) Streamed() int64 { return s.read.Load() + s.written.Load() }
