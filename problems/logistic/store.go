package logistic

import (
	"bufio"
	"cmp"
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"io"

	"github.com/cespare/xxhash/v2"
)

// A store is a file of segments, then a tail (the segments' index, the labels'
// bits and a summary in JSON), then a trailer. It is in the machine's byte order.
// Being only a cache, one that is not wholly right is made again.
const (
	storeMagic   = 0x6875_6765_7370_6172
	storeVersion = 2
)

var errStale = errors.New("the cache is damaged, or of other data")

type trailer struct {
	Magic, Version   uint64
	Body             int64 // bytes before the tail
	Segments, Words  int64
	BodySum, TailSum uint64
}

// summary describes the data as a whole.
type summary struct {
	Rows    int
	Entries int64
	Span    span
	Labels  []string // negative, positive
	// Fingerprint is a hash of the numbers, and Source one of the file's bytes.
	Fingerprint, Source uint64
}

// contents is what of a store is held in memory.
type contents struct {
	summary
	segments []segment
	positive bits
}

// storeWriter writes a store.
type storeWriter struct {
	file    *diskFile
	out     *bufio.Writer
	sum     *xxhash.Digest
	size    int64
	encoded []byte
}

func newStoreWriter(file *diskFile) *storeWriter {
	return &storeWriter{file: file, out: bufio.NewWriterSize(io.NewOffsetWriter(file, 0), 1<<20), sum: xxhash.New()}
}

func (w *storeWriter) add(band int, e *entries) (s segment, err error) {
	w.encoded, s = e.encode(w.encoded[:0], band)
	// Segments that share no page can be dropped from the cache one by one. The
	// last few of very sparse data are too small for that to be worth the space.
	align := int64(8)
	if s.size() >= pageSize {
		align = pageSize
	}
	padding := make([]byte, -w.size&(align-1))
	s.Offset = w.size + int64(len(padding))
	w.size = s.end()
	for _, b := range [][]byte{padding, w.encoded} {
		_, _ = w.sum.Write(b)
		_, err = w.out.Write(b) // a bufio.Writer keeps returning its first error
	}
	return s, err
}

func (w *storeWriter) finish(c *contents) error {
	tailSum := xxhash.New()
	tail := io.MultiWriter(w.out, tailSum)
	err := binary.Write(tail, binary.NativeEndian, c.segments)
	_, _ = tail.Write(asBytes(c.positive)) // Flush reports it
	if err := cmp.Or(err, json.NewEncoder(tail).Encode(c.summary)); err != nil {
		return err
	}
	t := trailer{storeMagic, storeVersion, w.size, int64(len(c.segments)), int64(len(c.positive)), w.sum.Sum64(), tailSum.Sum64()}
	return cmp.Or(binary.Write(w.out, binary.NativeEndian, t), w.out.Flush())
}

// readStore reads a store's tail and, if wanted says so, checks all the rest.
func readStore(ctx context.Context, file *diskFile, wanted func(*summary) bool) (*contents, error) {
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	var t trailer
	end := info.Size() - int64(binary.Size(t))
	err = binary.Read(io.NewSectionReader(file, max(end, 0), info.Size()), binary.NativeEndian, &t)
	if err != nil || t.Magic != storeMagic || t.Version < 1 || t.Version > storeVersion || t.Body < 0 || t.Body > end {
		return nil, errStale
	}
	tailSize := end - t.Body
	if uint64(t.Segments) > uint64(tailSize)/uint64(binary.Size(sparseSegment{})) || uint64(t.Words) > uint64(tailSize)/8 ||
		checksum(ctx, io.NewSectionReader(file, t.Body, tailSize)) != t.TailSum {
		return nil, errStale
	}
	c := &contents{segments: make([]segment, t.Segments), positive: make(bits, t.Words)}
	tail := io.NewSectionReader(file, t.Body, tailSize)
	err = readIndex(tail, t.Version, c.segments)
	if err == nil {
		_, err = io.ReadFull(tail, asBytes(c.positive))
	}
	if err == nil {
		err = json.NewDecoder(tail).Decode(&c.summary)
	}
	for i, label := range c.Labels { // earlier releases stored 20000001 as 2.0000001e+07
		c.Labels[i], _ = labelName([]byte(label))
	}
	if err != nil || len(c.Labels) != 2 || (c.Rows+63)/64 != len(c.positive) || !wanted(&c.summary) ||
		checksum(ctx, io.NewSectionReader(file, 0, t.Body)) != t.BodySum {
		return nil, errStale
	}
	return c, nil
}

func readIndex(in io.Reader, version uint64, segments []segment) error {
	if version > 1 {
		return binary.Read(in, binary.NativeEndian, segments)
	}
	sparse := make([]sparseSegment, len(segments))
	err := binary.Read(in, binary.NativeEndian, sparse)
	for i, s := range sparse {
		segments[i].sparseSegment = s
	}
	return err
}

// checksum hashes what can be read; after an error it will not match.
func checksum(ctx context.Context, in io.Reader) uint64 {
	hash := xxhash.New()
	_, _ = io.CopyBuffer(hash, &source{ctx: ctx, file: in}, make([]byte, 1<<20))
	return hash.Sum64()
}
