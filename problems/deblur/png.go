package deblur

import (
	"bufio"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
)

// This file holds what image/png leaves out: Exif data, and writing grey with alpha.

const (
	pngMagic    = "\x89PNG\r\n\x1a\n"
	greyAlpha   = 4 // a colour type
	colourUsed  = 2 // the bit that the types with colour have
	colourAt    = len(pngMagic) + 17
	exifEnough  = 1 << 16
	chunkHeader = 8
)

// exifFinder is written a whole PNG file and keeps its eXIf chunk, which may
// stand before the pixels or after them.
type exifFinder struct {
	exif   []byte
	header []byte
	rest   int64 // of the current chunk and its checksum
	keep   bool
}

func newExifFinder() *exifFinder { return &exifFinder{rest: int64(len(pngMagic))} }

func (f *exifFinder) Write(b []byte) (int, error) {
	for left := b; len(left) > 0; {
		if f.rest > 0 {
			n := min(f.rest, int64(len(left)))
			if f.keep && len(f.exif) < exifEnough {
				f.exif = append(f.exif, left[:n]...)
			}
			f.rest, left = f.rest-n, left[n:]
		} else if f.header, left = append(f.header, left[0]), left[1:]; len(f.header) == chunkHeader {
			f.rest, f.keep = int64(binary.BigEndian.Uint32(f.header))+4, string(f.header[4:]) == "eXIf"
			f.header = f.header[:0]
		}
	}
	return len(b), nil
}

// chunkWriter makes a chunk of each write.
type chunkWriter struct {
	out  io.Writer
	kind string
}

func (c chunkWriter) Write(b []byte) (int, error) {
	chunk := append(append(binary.BigEndian.AppendUint32(nil, uint32(len(b))), c.kind...), b...)
	if _, err := c.out.Write(binary.BigEndian.AppendUint32(chunk, crc32.ChecksumIEEE(chunk[4:]))); err != nil {
		return 0, err
	}
	return len(b), nil
}

func (r *raster) encodeGreyAlpha(w io.Writer) error {
	header := binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(nil, uint32(r.width)), uint32(r.height))
	if _, err := io.WriteString(w, pngMagic); err != nil {
		return err
	}
	if _, err := (chunkWriter{w, "IHDR"}).Write(append(header, byte(8*r.depth), greyAlpha, 0, 0, 0)); err != nil {
		return err
	}
	chunks := bufio.NewWriterSize(chunkWriter{w, "IDAT"}, 1<<16)
	packed, _ := zlib.NewWriterLevel(chunks, zlib.BestSpeed)
	size := r.pixelSize()
	line := make([]byte, 1+r.width*size)
	line[0] = 1 // the filter that subtracts the pixel to the left
	for y := range r.height {
		row := r.pix[y*r.width*size:]
		for i := copy(line[1:], row) - 1; i >= size; i-- {
			line[1+i] -= row[i-size]
		}
		if _, err := packed.Write(line); err != nil {
			return err
		}
	}
	if err := errors.Join(packed.Close(), chunks.Flush()); err != nil {
		return err
	}
	_, err := chunkWriter{w, "IEND"}.Write(nil)
	return err
}
