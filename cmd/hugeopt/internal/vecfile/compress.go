package vecfile

import (
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"io"
	"path/filepath"
	"strings"

	"github.com/mikelolasagasti/xz"
)

// compression is a kind of compressed file. All are read; only gzip is written.
type compression struct {
	extension, magic string
	reader           func(io.Reader) (io.Reader, error)
}

var (
	gzipped      = &compression{".gz", "\x1f\x8b\x08", func(r io.Reader) (io.Reader, error) { return gzip.NewReader(r) }}
	compressions = []*compression{
		gzipped,
		{".xz", "\xfd7zXZ\x00", func(r io.Reader) (io.Reader, error) { return xz.NewReader(r, 0) }},
		{".bz2", "BZh", func(r io.Reader) (io.Reader, error) { return bzip2.NewReader(r), nil }},
	}
)

// compressionOf goes by how a file starts. It returns nil for a plain one.
func compressionOf(head []byte) *compression {
	for _, c := range compressions {
		if bytes.HasPrefix(head, []byte(c.magic)) {
			return c
		}
	}
	return nil
}

// parseName takes x.txt.gz apart, into .txt and gzip.
func parseName(path string) (extension string, packed *compression) {
	path = strings.ToLower(path)
	for _, c := range compressions {
		if plain, ok := strings.CutSuffix(path, c.extension); ok {
			return filepath.Ext(plain), c
		}
	}
	return filepath.Ext(path), nil
}

// writeGzipped replaces path by the compressed contents of plain.
func writeGzipped(path string, plain io.Reader) error {
	return WriteFile(path, func(w io.Writer) error {
		out, err := gzip.NewWriterLevel(w, gzip.BestSpeed)
		if err != nil {
			return err
		}
		if _, err := io.CopyBuffer(out, plain, make([]byte, 8*piece)); err != nil {
			return err
		}
		return out.Close()
	})
}
