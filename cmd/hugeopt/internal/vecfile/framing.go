package vecfile

import (
	"encoding/binary"
	"iter"
)

// Records says how Fortran's WRITE statements cut up a file. The zero value stands
// for one record, between markers of 4 bytes.
type Records struct {
	// Values is the number in each record, and Marker the bytes of a marker.
	Values, Marker int
}

// longestPart is the most bytes that gfortran and ifort put between two markers of 4 bytes.
const longestPart = 1<<31 - 9

// Framing places the bytes of a file's values between Fortran's record markers: see
// [records] for the format. Its zero value adds none. In its methods, at is a position
// among the bytes of the values, not counting markers.
type Framing struct {
	record, part, marker int64 // in bytes
	bigEndian            bool
}

// Framing returns the framing of a file of n values in format f.
func (f Format) Framing(n int, r Records) Framing {
	if !f.Fortran() || n == 0 {
		return Framing{}
	}
	if r.Values < 1 || n%r.Values != 0 {
		r.Values = n
	}
	e := f.element()
	framing := Framing{record: int64(r.Values) * int64(e.size), part: longestPart, marker: 4, bigEndian: e.bigEndian}
	if r.Marker == 8 {
		framing.part, framing.marker = framing.record, 8
	}
	return framing
}

// Offset returns where in the file the result of Frame for position at belongs.
// For the end of the values, that is the file's size.
func (f Framing) Offset(at int64) int64 {
	if f.record == 0 {
		return at
	}
	within := at % f.record
	markers := 2 * (at/f.record*((f.record-1)/f.part+1) + within/f.part)
	if within%f.part > 0 {
		markers++
	}
	return at + markers*f.marker
}

// A span is a stretch of bytes within one part of a record. before and after are the
// markers next to it, or 0 on a side where the part goes on.
type span struct{ before, bytes, after int64 }

func (f Framing) spans(at, bytes int64) iter.Seq[span] {
	return func(yield func(span) bool) {
		for end := at + bytes; at < end; {
			within := at % f.record
			from := within - within%f.part
			to := min(from+f.part, f.record)
			s := span{bytes: min(to-within, end-at)}
			// The first marker is negative if a part follows, the second if one came before.
			if within == from {
				s.before = (to - from) * sign(to == f.record)
			}
			if within+s.bytes == to {
				s.after = (to - from) * sign(from == 0)
			}
			if at += s.bytes; !yield(s) {
				return
			}
		}
	}
}

func sign(positive bool) int64 {
	if positive {
		return 1
	}
	return -1
}

// Frame returns values, which start at position at, with the markers among and around them.
func (f Framing) Frame(at int64, values []byte) []byte {
	if f.record == 0 {
		return values
	}
	framed := make([]byte, 0, f.Offset(at+int64(len(values)))-f.Offset(at))
	mark := func(length int64) {
		if length != 0 {
			var marker [8]byte
			binary.LittleEndian.PutUint64(marker[:], uint64(length))
			element{size: int(f.marker), bigEndian: f.bigEndian}.swap(marker[:f.marker])
			framed = append(framed, marker[:f.marker]...)
		}
	}
	for s := range f.spans(at, int64(len(values))) {
		mark(s.before)
		framed, values = append(framed, values[:s.bytes]...), values[s.bytes:]
		mark(s.after)
	}
	return framed
}

// Strip undoes Frame, in place, for the given bytes of values.
func (f Framing) Strip(at, bytes int64, framed []byte) []byte {
	if f.record == 0 {
		return framed
	}
	values := framed[:0]
	skip := func(marker int64) {
		if marker != 0 {
			framed = framed[f.marker:]
		}
	}
	for s := range f.spans(at, bytes) {
		skip(s.before)
		values, framed = append(values, framed[:s.bytes]...), framed[s.bytes:]
		skip(s.after)
	}
	return values
}
