package saved

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"sync/atomic"
	"time"

	"github.com/hugeopt/hugeopt/solver/internal/advice"
	"github.com/hugeopt/hugeopt/solver/internal/fault"
	"github.com/hugeopt/hugeopt/solver/internal/meter"
	"github.com/hugeopt/hugeopt/solver/internal/ranks"
	"github.com/hugeopt/hugeopt/solver/internal/sweep"
	"github.com/hugeopt/hugeopt/vecstore"
)

const (
	// The default interval keeps checkpoints to a fiftieth of a long run.
	minInterval    = 2 * time.Minute
	intervalFactor = 50
	noteInterval   = time.Second
)

// Keeper saves and resumes one rank of the run in Dir.
type Keeper struct {
	Dir      string
	Identity Identity
	// Restart says that only x will be kept of a run that is found.
	Restart bool
	Store   *vecstore.Store
	Vectors *sweep.Vectors
	Team    *ranks.Team
	// Interval and Before are Options.Checkpoint and OnCheckpoint.
	Interval time.Duration
	Before   func() error
	Warn     func(advice.Code, string)
	Wording  advice.Wording
	Stats    func() meter.Stats

	// The last checkpoint: its record, the state's revision, when it was taken and
	// how long that took.
	last     Record
	revision int
	at       time.Time
	cost     time.Duration
	// turn is when the current turn of the main loop began.
	turn, noted time.Time
	requested   atomic.Bool
}

// Request makes a checkpoint due. Any goroutine may call it.
func (k *Keeper) Request() { k.requested.Store(true) }

// Due reports whether another turn like this one would overrun the interval.
func (k *Keeper) Due() bool {
	interval := k.Interval
	if interval == 0 {
		interval = max(minInterval, intervalFactor*k.cost)
	}
	return k.requested.Load() || time.Since(k.at)+time.Since(k.turn) > interval
}

// BeginTurn marks the start of a turn, and reports whether a new note is due.
func (k *Keeper) BeginTurn() (noteDue bool) {
	k.turn = time.Now()
	return k.turn.Sub(k.noted) > noteInterval
}

// Note tells [Read] how a live run is doing.
func (k *Keeper) Note(progress any) {
	if text, err := json.Marshal(progress); err == nil {
		k.Store.Note(text)
	}
	k.noted = time.Now()
}

// Retagged reports whether these tags differ from the last checkpoint's on any rank.
func (k *Keeper) Retagged(tags map[string]string) (bool, error) {
	differ := 0.0
	if !maps.Equal(tags, k.last.Tags) {
		differ = 1
	}
	differ, _, err := k.Team.Span(differ)
	return differ != 0, err
}

// Save takes a checkpoint on all ranks if anything is new on any, and returns how
// long that took, or zero. revision changes whenever the state does.
func (k *Keeper) Save(rec Record, revision int) (time.Duration, error) {
	k.requested.Store(false)
	news, err := k.Team.Any(revision != k.revision || rec.Status != k.last.Status || !maps.Equal(rec.Tags, k.last.Tags))
	if err != nil || !news {
		return 0, err
	}
	start := time.Now()
	// No rank overwrites the last checkpoint's vectors until all have the new one.
	if err := k.Team.Agree(k.commit(rec)); err != nil {
		return 0, err
	}
	k.last, k.revision = Record{Status: rec.Status, Tags: rec.Tags}, revision
	k.at, k.cost = time.Now(), max(time.Since(start), 1)
	return k.cost, nil
}

func (k *Keeper) commit(rec Record) error {
	if k.Before != nil {
		if err := k.Before(); err != nil {
			return err
		}
	}
	rec.Identity, rec.Stats = k.Identity, k.Stats()
	text, err := json.Marshal(rec)
	if err != nil {
		return fmt.Errorf("encoding the checkpoint: %w", err)
	}
	fixed, loose := rec.roles()
	if err = k.Store.Commit(text, k.Vectors.Named(fixed), k.Vectors.Named(loose)); errors.Is(err, vecstore.ErrNoRoom) && k.Team.Size == 1 {
		return fault.New(fault.Shortage, err) // of several ranks, others may have taken theirs
	}
	return err
}
