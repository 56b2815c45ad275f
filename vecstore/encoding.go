package vecstore

import (
	"unsafe"

	"github.com/hugeopt/hugeopt/kernels"
)

// PackedLen is the number of elements that share a scale.
const PackedLen = 256

// Packed is a run of elements of an int16 vector: element i is Scale*Values[i].
// A vector's last run is stored whole, however few of its elements exist.
type Packed struct {
	Scale  float64
	Values [PackedLen]int16
}

// An encoding is how elements lie in a file: so many of them in so many bytes.
type encoding struct{ elements, bytes int }

var (
	asFloat64 = encoding{1, 8}
	asFloat32 = encoding{1, 4}
	asPacked  = encoding{PackedLen, int(unsafe.Sizeof(Packed{}))}
)

func (c Config) encoding(class Class) encoding {
	switch {
	case class == History && c.Int16:
		return asPacked
	case class == History && c.Float32:
		return asFloat32
	}
	return asFloat64
}

// size returns the bytes of the first n elements. Chunks and halos start on a
// run, so that is also where element n lies, if one of them starts there.
func (e encoding) size(n int) int { return (n + e.elements - 1) / e.elements * e.bytes }

// bytes returns the size of a vector's elements.
func (c Config) bytes(class Class) int { return c.encoding(class).size(c.Len) }

// A view is the part of a vector that is in memory, from byte start of its elements on.
type view struct {
	data  []byte
	start int
}

// part returns the bytes of the elements from lo to hi.
func (v view) part(e encoding, lo, hi int) []byte {
	return v.data[e.size(lo)-v.start : e.size(hi)-v.start]
}

func cast[T any](data []byte) []T {
	var unit T
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(data))), len(data)/int(unsafe.Sizeof(unit)))
}

// decode sets dst to the elements in data.
func (e encoding) decode(dst []float64, data []byte) {
	switch e {
	case asFloat64:
		copy(dst, cast[float64](data))
	case asFloat32:
		kernels.Widen(dst, cast[float32](data))
	case asPacked:
		runs := cast[Packed](data)
		for i := range dst {
			run := &runs[i/PackedLen]
			dst[i] = run.Scale * float64(run.Values[i%PackedLen])
		}
	}
}
