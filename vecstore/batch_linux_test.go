package vecstore_test

import (
	"bytes"
	"context"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/hugeopt/hugeopt/problems"
	"github.com/hugeopt/hugeopt/solver"
	"github.com/hugeopt/hugeopt/vecstore/internal/sys"
)

// There are more reads than fly at once, and the last crosses the end of the file.
func TestBatchReadsWhatItCan(t *testing.T) {
	const count, size, tail = 100, 8192, 1000
	const idle, unaligned, writeOnly = 3, 40, 70
	path, want := filepath.Join(onDisk(t), "data"), make([]byte, (count-1)*size+tail)
	_, _ = rand.NewChaCha8([32]byte{}).Read(want)
	check(t, os.WriteFile(path, want, 0o600))
	f, err := os.Open(path)
	check(t, err)
	defer f.Close()
	refusing, err := os.OpenFile(path, os.O_WRONLY, 0)
	check(t, err)
	defer refusing.Close()
	batch := sys.NewBatch(f)
	if batch == nil || !sys.Direct(f, true) {
		t.Skip("needs a file system with asynchronous direct I/O")
	}
	defer batch.Close()
	memory, err := unix.Mmap(-1, 0, count*size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	check(t, err)
	defer func() { check(t, unix.Munmap(memory)) }()
	reads := make([]sys.Read, count)
	for i := range reads {
		reads[i] = sys.Read{File: f, Data: memory[i*size:][:size], Off: int64(i * size)}
	}
	reads[idle].File, reads[writeOnly].File = nil, refusing
	reads[unaligned].Off++

	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if batch.Read(ended, reads); reads[0].Got > 0 {
		t.Error("a batch was started after its context had ended")
	}
	batch.Read(t.Context(), reads)
	for i, r := range reads {
		// A refusal takes with it the rest of those that were handed in at once.
		mayFail := i == idle || i == unaligned || i >= writeOnly
		if expected := want[r.Off:min(int(r.Off)+size, len(want))]; !bytes.Equal(r.Data[:r.Got], expected) && (!mayFail || r.Got > 0) {
			t.Errorf("read %d gave %d bytes, which are not the file's %d", i, r.Got, len(expected))
		}
	}
	if batch.Read(t.Context(), reads[writeOnly+1:]); reads[count-1].Got != tail || reads[writeOnly].Got+reads[idle].Got > 0 {
		t.Errorf("the last read gave %d bytes, the refused one %d and the idle one %d", reads[count-1].Got, reads[writeOnly].Got, reads[idle].Got)
	}
}

func TestStreamingNeedsNoBatches(t *testing.T) {
	p, err := problems.New("rosenbrock-spread", 100_002, nil)
	check(t, err)
	o := solver.Options{M: 2, MaxIter: 4, Threads: 2, Scratch: onDisk(t)}
	want, err := finish(t, p, o)
	check(t, err)
	refusals := refuse(t, "batch", unix.EAGAIN)
	o.Mem = 4 << 20
	if got, err := finish(t, p, o); err != nil || got != want || refusals.Load() == 0 {
		t.Errorf("after %d refusals: %v\n%s\n%s", refusals.Load(), err, got, want)
	}
}
