// Package peers keeps the processes of an MPI job in step, outside the solver.
package peers

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/exit"
	"github.com/hugeopt/hugeopt/solver"
)

// Group is the processes of one command. Without a Comm it is this one alone.
type Group struct {
	Comm solver.Comm
	// Classify gives an error the exit code and the words that the ranks agree on.
	Classify func(error) exit.Error
	// CutOff says that this rank can no longer pass an error to rank 0.
	CutOff bool
}

func (g *Group) Rank() int {
	if g.Comm == nil {
		return 0
	}
	return g.Comm.Rank()
}

func (g *Group) Size() int {
	if g.Comm == nil {
		return 1
	}
	return g.Comm.Size()
}

// gather returns what each rank gave. All must give the same length.
func (g *Group) gather(mine []byte) ([][]byte, error) {
	all := make([]byte, len(mine)*g.Size())
	err := g.Comm.AllGather(mine, all)
	g.CutOff = g.CutOff || err != nil
	return slices.Collect(slices.Chunk(all, len(mine))), err
}

// maxMessage is the bytes that a rank may send of an error or of warnings.
const maxMessage = 2048

// Agree gives every rank the same error, or none, so that all stop together. It
// is a barrier too. The highest exit code wins: only the rank that got a signal
// can tell that the others' error is an interruption.
func (g *Group) Agree(err error) error {
	if g.Comm == nil {
		return err
	}
	mine := make([]byte, maxMessage)
	if err != nil {
		coded := g.Classify(err)
		mine[0] = byte(coded.Code)
		copy(mine[1:], coded.Error())
	}
	verdicts, gatherErr := g.gather(mine)
	if gatherErr != nil {
		return cmp.Or(err, gatherErr)
	}
	worst, unanimous := 0, true
	for rank, v := range verdicts {
		if v[0] > verdicts[worst][0] {
			worst = rank
		}
		unanimous = unanimous && exit.Code(v[0]) != exit.OK
	}
	code, message := exit.Code(verdicts[worst][0]), string(bytes.TrimRight(verdicts[worst][1:], "\x00"))
	if code == exit.OK {
		return nil
	}
	if !unanimous {
		message = fmt.Sprintf("rank %d: %s", worst, message)
	}
	return exit.Error{Err: errors.New(message), Code: code}
}

// OthersTexts gives each rank the texts of every rank but the first, as many as fit in a message.
func (g *Group) OthersTexts(texts []string) ([]string, error) {
	if g.Comm == nil {
		return nil, nil
	}
	mine := make([]byte, maxMessage)
	copy(mine, strings.Join(texts, "\x00"))
	all, err := g.gather(mine)
	return strings.FieldsFunc(string(bytes.Join(all[1:], []byte{0})), func(r rune) bool { return r == 0 }), err
}

// OnRoot runs f on rank 0 alone, and agrees on its error.
func (g *Group) OnRoot(f func() error) error {
	if g.Rank() > 0 {
		return g.Agree(nil)
	}
	return g.Agree(f())
}

// AddUp replaces each count by its sum over the ranks.
func (g *Group) AddUp(counts ...*int64) error {
	if g.Comm == nil {
		return nil
	}
	var mine []byte
	for _, c := range counts {
		mine = binary.LittleEndian.AppendUint64(mine, uint64(*c))
	}
	all, err := g.gather(mine)
	if err != nil {
		return err
	}
	for i, c := range counts {
		*c = 0
		for _, theirs := range all {
			*c += int64(binary.LittleEndian.Uint64(theirs[8*i:]))
		}
	}
	return nil
}
