package signals

import (
	"context"
	"fmt"
	"time"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/program"
	"github.com/hugeopt/hugeopt/solver"
)

// Deadline stops the work in time for -time-limit. A nil Deadline never does.
type Deadline struct {
	began time.Time
	limit time.Duration
	timer *time.Timer
}

// NewDeadline returns nil if there is no limit.
func NewDeadline(began time.Time, limit time.Duration, cancel context.CancelCauseFunc) *Deadline {
	if limit == 0 {
		return nil
	}
	d := &Deadline{began: began, limit: limit}
	d.timer = time.AfterFunc(d.timeLeft(0), func() { cancel(fmt.Errorf("the time limit of %v is near", limit)) })
	return d
}

// flushRate is the bytes per second that the last checkpoint is assumed to
// manage: a busy network disk, and several times below a local SSD.
const flushRate = 250 << 20

// timeLeft says how long the work may go on, if stopping takes the given time.
// A little more is held back for the exit, but never over half of the limit.
func (d *Deadline) timeLeft(stopping time.Duration) time.Duration {
	reserve := stopping + 100*time.Millisecond + min(d.limit/20, 10*time.Second)
	return d.limit - min(reserve, d.limit/2) - time.Since(d.began)
}

// Advance brings the deadline forward by what a run needs in order to stop.
// The program is nil unless it is the objective. Output is the bytes to be written afterwards.
func (d *Deadline) Advance(plan solver.Plan, opts solver.Options, p *program.Program, output int64) {
	if d == nil {
		return
	}
	dirty := plan.Resident
	if opts.M == solver.AllPairs {
		dirty = plan.Mem // the history grows into the whole budget
	}
	if opts.Dir == "" {
		dirty /= 8 // pages are only freed, not written
	}
	stopping := time.Duration(float64(dirty+output) / flushRate * float64(time.Second))
	if p != nil {
		p.Grace = min(program.DefaultGrace, d.limit/10)
		stopping += p.Grace
	}
	d.timer.Reset(d.timeLeft(stopping))
}
