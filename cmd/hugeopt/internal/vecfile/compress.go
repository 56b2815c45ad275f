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

// WriteByName is WriteFile, through gzip if the name ends in .gz.
func WriteByName(path string, write func(io.Writer) error) error {
	if _, packed := parseName(path); packed != gzipped {
		return WriteFile(path, write)
	}
	return WriteFile(path, func(w io.Writer) error {
		out, _ := gzip.NewWriterLevel(w, gzip.BestSpeed) // the level is valid
		if err := write(out); err != nil {
			return err
		}
		return out.Close()
	})
}
