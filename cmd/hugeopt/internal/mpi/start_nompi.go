//go:build !mpi

package mpi

import (
	"fmt"
	"os"

	"github.com/hugeopt/hugeopt/solver"
)

// Built reports whether this executable can use MPI.
const Built = false

// Start returns a nil Comm, or an error if the process is one of several ranks:
// each would otherwise solve the whole problem and write the same files. The
// returned function is never nil.
func Start() (solver.Comm, func(), error) {
	l, err := detect(os.Getenv)
	// Rank 0 of an unknown number may be alone; if not, the others object.
	if err == nil && l.several && (l.size > 1 || l.rank > 0) {
		err = fmt.Errorf("started as one of several ranks (%s), but this hugeopt was built without MPI: "+
			"build it with \"go build -tags mpi ./cmd/hugeopt\", or start one task; %s", l.evidence, independentHint)
	}
	return nil, func() {}, err
}
