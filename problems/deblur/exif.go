package deblur

import (
	"bytes"
	"encoding/binary"
)

const exifPrefix = "Exif\x00\x00"

// jpegExif returns the Exif data in the start of a JPEG file, if there are any.
func jpegExif(jpeg []byte) []byte {
	rest, ok := bytes.CutPrefix(jpeg, []byte("\xff\xd8"))
	for ok && len(rest) >= 4 && rest[0] == 0xff {
		if rest[1] == 0xff { // padding
			rest = rest[1:]
			continue
		}
		end := 2 + int(binary.BigEndian.Uint16(rest[2:]))
		if end < 4 || end > len(rest) {
			break
		}
		if bytes.HasPrefix(rest[4:end], []byte(exifPrefix)) {
			return rest[4:end]
		}
		rest = rest[end:]
	}
	return nil
}

// orientation returns the one in Exif data, or 0. Cameras store a portrait on
// its side, and a result without the data would be left so.
func orientation(exif []byte) int {
	const tag, entrySize = 0x0112, 12
	tiff := bytes.TrimPrefix(exif, []byte(exifPrefix))
	if len(tiff) < 8 {
		return 0
	}
	var order binary.ByteOrder = binary.BigEndian
	if tiff[0] == 'I' {
		order = binary.LittleEndian
	}
	start := int64(order.Uint32(tiff[4:]))
	if start+2 > int64(len(tiff)) {
		return 0
	}
	entries := tiff[start+2:]
	for n := order.Uint16(tiff[start:]); n > 0 && len(entries) >= entrySize; n, entries = n-1, entries[entrySize:] {
		if order.Uint16(entries) == tag {
			return int(order.Uint16(entries[8:]))
		}
	}
	return 0
}
