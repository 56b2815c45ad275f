package vecstore

import "sync"

// Direct I/O writes whole pages, and a window of packed elements ends within one.
// The two windows that share such a seam finish in either order: the first leaves
// its part here, and the second writes the page.
type seams struct {
	mu      sync.Mutex
	waiting []seam
}

type seam struct {
	vec  *Vec
	at   int // the first byte of the later window
	page [page]byte
}

// trim returns the pages of a window's buffer that it is to write, which has the
// bytes from start to end of v's elements.
func (s *seams) trim(v *Vec, buffer view, start, end int) view {
	if start%page != 0 && !s.join(v, start, buffer.data[:page], 0, start%page) {
		buffer = view{buffer.data[page:], buffer.start + page}
	}
	if last := len(buffer.data) - page; end%page != 0 && end < v.bytes() && !s.join(v, end, buffer.data[last:], end%page, page) {
		buffer.data = buffer.data[:last]
	}
	return buffer
}

// join fills in the bytes from lo to hi of a shared page, if the other window has
// left them. If not, it keeps the page for that window and returns false.
func (s *seams) join(v *Vec, at int, shared []byte, lo, hi int) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	for i := range s.waiting {
		if other := &s.waiting[i]; other.vec == v && other.at == at {
			copy(shared[lo:hi], other.page[lo:hi])
			last := len(s.waiting) - 1
			*other, s.waiting = s.waiting[last], s.waiting[:last]
			return true
		}
	}
	s.waiting = append(s.waiting, seam{v, at, [page]byte(shared)})
	return false
}
