//go:build mpi

package mpi

// #include "binding.h"
import "C"

// Raise tells the other ranks that this one has failed. It does not wait for them.
func (w *world) Raise() {
	_ = w.do(func() error {
		if w.err == nil && w.raised == 0 && !w.hears() {
			w.raised = 1
			return w.check("MPI_Isend", C.hugeopt_raise(C.int(w.rank), C.int(w.size)))
		}
		return nil
	})
}

// Raised reports whether another rank has failed.
func (w *world) Raised() (raised bool) {
	_ = w.do(func() error {
		raised = w.err == nil && w.hears()
		return nil
	})
	return raised
}

func (w *world) hears() bool {
	var heard C.int
	return w.check("MPI_Iprobe", C.hugeopt_hear(&heard)) == nil && heard != 0
}
