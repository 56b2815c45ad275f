// Package ranks keeps the processes of a run in step. They decide everything from
// reduced numbers, and raise errors only together, which is why none hangs.
package ranks

import (
	"bytes"
	"errors"
	"fmt"
	"hash/crc32"
	"unsafe"

	"github.com/hugeopt/hugeopt/solver/internal/fault"
	"github.com/hugeopt/hugeopt/solver/internal/meter"
)

// Comm is solver.Comm.
type Comm interface {
	Rank() int
	Size() int
	AllGather(send, recv []byte) error
	SendRecv(send []byte, to int, recv []byte, from int) error
}

// Team is the ranks of a run, of which there may be one.
type Team struct {
	Rank, Size int
	// WantsCheckpoint, if set, gives this rank's vote at each Reduce.
	WantsCheckpoint func() bool

	comm  Comm
	stats *meter.Stats
	held  error // this rank's error, until the next Reduce
	lost  error // the Comm has failed
	due   bool

	send, recv []float64
}

// Join returns this process's view of the team. comm may be nil.
func Join(comm Comm, stats *meter.Stats) *Team {
	t := &Team{Size: 1, stats: stats}
	if comm != nil && comm.Size() > 1 {
		t.comm, t.Rank, t.Size = comm, comm.Rank(), comm.Size()
	}
	return t
}

// Hold keeps a local error, if any, for the next Reduce to raise. It returns true while all is well.
func (t *Team) Hold(err error) (ok bool) {
	if fault.LevelOf(err) > fault.LevelOf(t.held) {
		t.held = err
	}
	return t.OK()
}

// OK reports that no error is held. While one is, the rank must skip its own work.
func (t *Team) OK() bool { return t.held == nil }

// CheckpointDue reports whether any rank voted for one at the last Reduce.
func (t *Team) CheckpointDue() bool { return t.due }

// Agree returns an error on every rank if there is one on any.
func (t *Team) Agree(err error) error {
	t.Hold(err)
	return t.Reduce(nil, 0)
}

// Sum returns the total of v over the ranks.
func (t *Team) Sum(v float64) (float64, error) {
	total := []float64{v}
	err := t.Reduce(total, 1)
	return total[0], err
}

// Any reports whether the condition holds on some rank.
func (t *Team) Any(condition bool) (bool, error) {
	count, err := t.Sum(asNumber(condition))
	return count > 0, err
}

// Span returns the greatest and the least of v over the ranks.
func (t *Team) Span(v float64) (greatest, least float64, err error) {
	both := []float64{v, -v}
	err = t.Reduce(both, 0)
	return both[0], -both[1], err
}

// Same reports whether all ranks have the same text.
func (t *Team) Same(text string) (bool, error) {
	most, least, err := t.Span(hash(text))
	return most == least, err
}

// Reduce replaces values with their totals over the ranks, and those after the
// first sums with their maxima. Adding in rank order gives all the same bits.
func (t *Team) Reduce(values []float64, sums int) error {
	err := t.held
	t.held, t.due = nil, t.WantsCheckpoint != nil && t.WantsCheckpoint()
	if t.Size == 1 {
		return err
	}
	t.send = append(append(t.send[:0], values...), asNumber(t.due), float64(fault.LevelOf(err)))
	if e := t.gather(); e != nil {
		return e
	}
	worst, culprit, failing := fault.None, 0, 0
	for rank := range t.Size {
		theirs := t.recv[rank*len(t.send):][:len(t.send)]
		for i := range values {
			switch {
			case rank == 0:
				values[i] = theirs[i]
			case i < sums:
				values[i] += theirs[i]
			default:
				values[i] = max(values[i], theirs[i])
			}
		}
		t.due = t.due || theirs[len(values)] != 0
		if l := fault.Level(theirs[len(values)+1]); l != fault.None {
			if failing++; l > worst {
				worst, culprit = l, rank
			}
		}
	}
	if failing == 0 {
		return nil
	}
	return t.spread(err, worst, culprit, failing < t.Size)
}

// spread gives every rank the culprit's message.
func (t *Team) spread(own error, l fault.Level, culprit int, name bool) error {
	const words = 128
	t.send = append(t.send[:0], make([]float64, words)...)
	if own != nil {
		copy(asBytes(t.send), own.Error())
	}
	if err := t.gather(); err != nil {
		return err
	}
	err := errors.New(string(bytes.TrimRight(asBytes(t.recv[culprit*words:][:words]), "\x00")))
	if own != nil && own.Error() == err.Error() {
		err = fault.Cause(own)
	}
	if name {
		err = fmt.Errorf("rank %d: %w", culprit, err)
	}
	return fault.New(l, err)
}

// gather fills recv with every rank's send.
func (t *Team) gather() error {
	t.recv = append(t.recv[:0], make([]float64, t.Size*len(t.send))...)
	return t.talk(len(t.send), func() error { return t.comm.AllGather(asBytes(t.send), asBytes(t.recv)) })
}

func (t *Team) talk(words int, call func() error) error {
	if t.lost != nil {
		return t.lost
	}
	defer meter.Time(&t.stats.Network)()
	t.stats.Collectives++
	t.stats.BytesSent += int64(8 * words)
	if err := call(); err != nil {
		t.lost = fmt.Errorf("rank %d lost touch with the others: %w", t.Rank, err)
	}
	return t.lost
}

// hash lets ranks compare text through numbers.
func hash(text string) float64 { return float64(crc32.ChecksumIEEE([]byte(text))) }

func asNumber(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

func asBytes(v []float64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(v))), 8*len(v))
}
