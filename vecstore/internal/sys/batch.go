package sys

import "os"

// A Read is one request of a [Batch], on a file that is set to direct I/O. Data must
// not be Go's own memory.
type Read struct {
	File *os.File // nil if there is nothing to do
	Data []byte
	Off  int64
	// Got is the bytes that arrived. A batch reports no errors: what it has left
	// undone is for ReadAt to do, or to explain.
	Got int
}
