//go:build mpi

package mpi

// #cgo !mpicc pkg-config: mpi-c
// #include "binding.h"
import "C"

import (
	"errors"
	"fmt"
	"math"
	"os"
	"runtime"
	"unsafe"

	"github.com/hugeopt/hugeopt/solver"
)

// Built reports whether this executable can use MPI.
const Built = true

const (
	// maxMessage is the most that MPI's int counts can describe.
	maxMessage = math.MaxInt32
	// leaving is announced in place of a length by a rank that has finished.
	leaving = -1
)

var (
	errFinished = errors.New("MPI has been shut down")
	errRankLeft = errors.New("another rank stopped early; see its message")
)

// Start joins the other ranks. The Comm is nil, and MPI is never initialised,
// unless a launcher started several processes. Every rank must call the returned
// function before it exits; it is never nil, and waits for the other ranks.
func Start() (solver.Comm, func(), error) {
	l, err := detect(os.Getenv)
	if err != nil || !l.several {
		return nil, func() {}, err
	}
	w := &world{calls: make(chan func() error), results: make(chan error)}
	go w.serve()
	if err := w.do(w.join); err != nil {
		return nil, func() {}, err
	}
	if w.size > 1 {
		return w, w.finish, nil
	}
	w.finish()
	if l.size > 1 || l.rank > 0 {
		err = fmt.Errorf("started as one of several ranks (%s), but MPI sees only this one: "+
			"use the mpirun of the MPI that hugeopt was built with, or srun --mpi=pmix or --mpi=pmi2; %s",
			l.evidence, independentHint)
	}
	return nil, func() {}, err
}

// world is MPI_COMM_WORLD.
type world struct {
	rank, size int

	calls   chan func() error
	results chan error

	// Only serve's goroutine touches these.
	err    error // why no further call is possible
	raised C.int // 1 once this rank has raised the alarm
}

// serve makes every MPI call on one OS thread, as MPI_THREAD_FUNNELED demands.
func (w *world) serve() {
	runtime.LockOSThread()
	for call := range w.calls {
		w.results <- call()
	}
}

// do may be called from any goroutine. The channels are unbuffered, so serve takes no
// other call until this one's result has been received.
func (w *world) do(call func() error) error {
	w.calls <- call
	return <-w.results
}

func (w *world) join() error {
	var rank, size, funneled C.int
	if err := w.check("MPI_Init_thread", C.hugeopt_init(&rank, &size, &funneled)); err != nil {
		return err
	}
	if funneled == 0 {
		C.hugeopt_finalize()
		return errors.New("this MPI library does not allow threads (MPI_THREAD_FUNNELED)")
	}
	w.rank, w.size = int(rank), int(size)
	return nil
}

// finish takes part in one last announcement, which any rank still gathering
// sees in place of a length. So a rank that gives up alone hangs nobody.
func (w *world) finish() {
	_ = w.do(func() error {
		if w.err == nil {
			_, _ = w.announce(leaving)
		}
		// After a failed call MPI_Finalize may never return. Exiting without it
		// makes the launcher end the other ranks.
		if errors.Is(w.err, errRankLeft) && C.hugeopt_clear_alarms(w.raised) == 0 {
			C.hugeopt_finalize()
		}
		w.err = errFinished
		return nil
	})
}

// announce tells all ranks this one's length, and reports whether they agree.
func (w *world) announce(length int) (bool, error) {
	var least, most C.int64_t
	if err := w.check("MPI_Iallreduce", C.hugeopt_range(C.int64_t(length), &least, &most)); err != nil {
		return false, err
	}
	if least == leaving {
		w.err = errRankLeft
	}
	return least == most, w.err
}

func (w *world) Rank() int { return w.rank }
func (w *world) Size() int { return w.size }

func (w *world) AllGather(send, recv []byte) error {
	if len(send) > maxMessage/w.size {
		return errTooLong(len(send) * w.size)
	}
	if len(recv) != len(send)*w.size {
		return fmt.Errorf("cannot gather %d bytes from each of %d ranks into %d", len(send), w.size, len(recv))
	}
	return w.do(func() error {
		if w.err != nil {
			return w.err
		}
		switch same, err := w.announce(len(send)); {
		case err != nil:
			return err
		case !same:
			return errors.New("the ranks are out of step; all must run the same hugeopt with the same flags")
		case len(send) == 0:
			return nil
		}
		return w.check("MPI_Allgather", C.hugeopt_allgather(address(send), address(recv), C.int(len(send))))
	})
}

func (w *world) SendRecv(send []byte, to int, recv []byte, from int) error {
	if min(to, from) < -1 || max(to, from) >= w.size {
		return fmt.Errorf("cannot send to rank %d and receive from rank %d of %d", to, from, w.size)
	}
	if longest := max(len(send), len(recv)); longest > maxMessage {
		return errTooLong(longest)
	}
	return w.do(func() error {
		if w.err != nil {
			return w.err
		}
		var got C.int
		err := w.check("MPI_Sendrecv", C.hugeopt_sendrecv(
			address(send), C.int(len(send)), C.int(to), address(recv), C.int(len(recv)), C.int(from), &got))
		if err == nil && from >= 0 && int(got) != len(recv) {
			return fmt.Errorf("rank %d sent %d bytes where %d were expected", from, got, len(recv))
		}
		return err
	})
}

// check turns an MPI error code into an error that also ends all further calls.
func (w *world) check(call string, code C.int) error {
	if code == 0 {
		return nil
	}
	var text [512]C.char
	C.hugeopt_describe(code, &text[0], C.int(len(text)))
	w.err = fmt.Errorf("%s: %s", call, C.GoString(&text[0]))
	return w.err
}

func errTooLong(bytes int) error {
	return fmt.Errorf("a message of %d bytes exceeds MPI's limit of %d", bytes, maxMessage)
}

func address(b []byte) unsafe.Pointer { return unsafe.Pointer(unsafe.SliceData(b)) }
