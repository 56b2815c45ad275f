package stream

import (
	"sync"

	"github.com/hugeopt/hugeopt/vecstore/internal/disk"
	"github.com/hugeopt/hugeopt/vecstore/internal/format"
)

// A seam is a page that two windows share. Direct I/O writes whole pages, and a window of
// int16 blocks ends within one. The two finish in either order: the first leaves its part
// in seams, and the second writes the page.
type seam struct {
	file *disk.File
	at   int // the first byte of the later window
	page [page]byte
}

type seams struct {
	mu      sync.Mutex
	waiting []seam
}

// trim returns those of a window's pages that it is to write. The window's own bytes are
// those from start to end of f's elements.
func (s *seams) trim(f *disk.File, pages format.View, start, end int) format.View {
	if start%page != 0 && !s.join(f, start, pages.Data[:page], 0, start%page) {
		pages = format.View{Data: pages.Data[page:], Start: pages.Start + page}
	}
	if last := len(pages.Data) - page; end%page != 0 && end < f.Bytes && !s.join(f, end, pages.Data[last:], end%page, page) {
		pages.Data = pages.Data[:last]
	}
	return pages
}

// join fills in the bytes from lo to hi of a shared page, if the other window has
// left them. If not, it keeps the page for that window and returns false.
func (s *seams) join(f *disk.File, at int, shared []byte, lo, hi int) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	for i := range s.waiting {
		if other := &s.waiting[i]; other.file == f && other.at == at {
			copy(shared[lo:hi], other.page[lo:hi])
			last := len(s.waiting) - 1
			*other, s.waiting = s.waiting[last], s.waiting[:last]
			return true
		}
	}
	s.waiting = append(s.waiting, seam{f, at, [page]byte(shared)})
	return false
}
