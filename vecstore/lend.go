package vecstore

// Lend returns a whole iterate as one slice, until [Store.Return]. The budget
// cannot govern what the borrower touches. With overwrite, the contents become
// arbitrary, and nothing is read from disk.
func (s *Store) Lend(v *Vec, overwrite bool) ([]float64, error) {
	if v.data == nil {
		return nil, nil // a loose vector whose file has been replaced
	}
	if !v.resident {
		if err := s.stream.head.flush(v); err != nil {
			return nil, err
		}
		v.setDirect(false)
		if overwrite && v.stale {
			if err := v.forget(); err != nil {
				return nil, err
			}
		}
	}
	return cast[float64](v.data), nil
}

// Return ends a loan, or the use of a vector's file by another program.
func (s *Store) Return(v *Vec) error {
	v.touch()
	if h := &s.stream.head; h.owner == v {
		h.valid = false
	}
	if v.resident || v.data == nil {
		return nil
	}
	return v.evict()
}
