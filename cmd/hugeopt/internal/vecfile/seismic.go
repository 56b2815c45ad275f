package vecfile

import (
	"cmp"
	"encoding/binary"
	"io"
)

const seismicAdvice = "save its samples alone, as .npy or raw binary, with segyio or sustrip"

// seismicKind names a file that consists of traces of one length, each after a header of 240 bytes.
func seismicKind(data io.ReaderAt, size int64) string {
	const fileHeader, textHeader, traceHeader = 3600, 3200, 240
	sampleBytes := map[int64]int64{1: 4, 2: 4, 3: 2, 5: 4, 6: 8, 8: 1} // by SEG-Y's format code
	for _, order := range []binary.ByteOrder{binary.BigEndian, binary.LittleEndian} {
		word := func(at int64) int64 {
			var b [2]byte
			_, _ = data.ReadAt(b[:], at) // zero beyond the end
			return int64(order.Uint16(b[:]))
		}
		// fills reports whether traces of so many samples, as their headers say too, fill the rest of the file.
		fills := func(from, samples, width int64) bool {
			trace := traceHeader + samples*width
			return samples*width > 0 && size >= from+trace && (size-from)%trace == 0 &&
				cmp.Or(word(from+114), samples) == samples && word(from+114) == word(size-trace+114)
		}
		if samples, width := word(3220), sampleBytes[word(3224)]; fills(fileHeader, samples, width) || fills(fileHeader+textHeader*word(3504), samples, width) {
			return "a SEG-Y file"
		}
		// Seismic Unix has the traces alone. They are numbered from 1, which as a float32 would be 1e-45.
		var first [4]byte
		if _, _ = data.ReadAt(first[:], 0); order.Uint32(first[:]) == 1 && fills(0, word(114), 4) {
			return "a Seismic Unix file"
		}
	}
	return ""
}
