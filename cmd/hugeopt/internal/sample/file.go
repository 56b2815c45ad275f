package sample

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"encoding/json"
	"errors"
	"io"
	"math"
)

// header describes the lattices, so that entries are never set beside others'.
func (s *Sample) header() []byte {
	text, _ := json.Marshal(s) // integers alone
	return append(text, '\n')
}

// Write stores the sample: its header and little-endian entries, under gzip, which
// adds a checksum and shrinks the NaNs that stand for other ranks' entries.
func (s *Sample) Write(w io.Writer) error {
	out, _ := gzip.NewWriterLevel(w, gzip.BestSpeed) // the level is valid
	_, err := out.Write(s.header())
	for _, p := range s.Planes {
		for row := 0; row < len(p.Values) && err == nil; row += p.Across.Count() {
			err = binary.Write(out, binary.LittleEndian, p.Values[row:row+p.Across.Count()])
		}
	}
	return errors.Join(err, out.Close())
}

// Merge takes in the entries that a stored sample of the same shape has.
func (s *Sample) Merge(r io.Reader) error {
	in, err := gzip.NewReader(r)
	if err != nil {
		return err
	}
	data, err := io.ReadAll(io.LimitReader(in, 8*budget+1<<12))
	if err != nil {
		return err
	}
	count := 0
	for _, p := range s.Planes {
		count += len(p.Values)
	}
	data, same := bytes.CutPrefix(data, s.header())
	if !same || len(data) != 8*count {
		return errors.New("it is a sample of another shape")
	}
	for _, p := range s.Planes {
		for i := range p.Values {
			if v := math.Float64frombits(binary.LittleEndian.Uint64(data[8*i:])); !math.IsNaN(v) {
				p.Values[i] = v
			}
		}
		data = data[8*len(p.Values):]
	}
	return nil
}
