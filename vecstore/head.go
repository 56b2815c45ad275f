package vecstore

// A head is what is left of the budget. It holds the start of one streamed vector,
// which then goes to the file only when the file is needed.
type head struct {
	owner *Vec
	data  []byte // whole pages
	valid bool   // it has the owner's elements
	dirty bool   // and the file does not
}

// offer gives the head to v, if it is of the planned class and no other has it.
func (h *head) offer(v *Vec) {
	if v.class == v.store.layout.headClass && h.owner == nil {
		h.owner = v
	}
}

// disown takes the head from v, if v has it, and loses what has not been flushed.
func (h *head) disown(v *Vec) {
	if v != nil && v == h.owner {
		v.summed = v.summed && !h.dirty
		h.owner, h.valid, h.dirty = nil, false, false
	}
}

// flush makes v's file whole.
func (h *head) flush(v *Vec) error {
	if v != h.owner || !h.dirty {
		return nil
	}
	err := v.writePages(h.data[:min(len(h.data), roundUp(v.bytes(), page))])
	h.dirty = err != nil
	return err
}

// reaches reports whether byte start of v's elements belongs in the head.
func (h *head) reaches(v *Vec, start int) bool { return v == h.owner && start < len(h.data) }

// skip returns what lies beyond the head, of some pages of v.
func (h *head) skip(v *Vec, pages view) view {
	if !h.reaches(v, pages.start) {
		return pages
	}
	n := min(len(pages.data), len(h.data)-pages.start)
	return view{pages.data[n:], pages.start + n}
}

// unknown returns those of some pages of v that must come from its file.
func (h *head) unknown(v *Vec, pages view) view {
	if !h.valid {
		return pages
	}
	return h.skip(v, pages)
}

// trade completes a buffer that has been loaded for the elements from lo to hi, or
// else learns those elements from it.
func (h *head) trade(v *Vec, buffer view, lo, hi int) {
	e := v.encoding()
	switch {
	case h.valid && h.reaches(v, buffer.start):
		copy(buffer.data, h.data[buffer.start:])
	case !h.valid && h.reaches(v, e.size(lo)):
		copy(h.data[e.size(lo):], buffer.part(e, lo, hi))
	}
}
