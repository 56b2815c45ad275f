package serve

import (
	"context"
	"errors"
	"os"
	"time"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/job"
)

var errOrphaned = errors.New("the process that started hugeopt serve has died")

var firstParent = os.Getppid()

// endWithParent has the job's context end when the parent dies, or on cancel.
func endWithParent(j *job.Job) (cancel context.CancelCauseFunc) {
	j.Ctx, cancel = context.WithCancelCause(j.Ctx)
	go watchParent(j.Ctx, cancel)
	return cancel
}

// watchParent covers what the end of stdin does not: the parent's forks may hold
// that pipe open. Linux's parent-death signal would not do, since it follows the
// thread that started this process.
func watchParent(ctx context.Context, cancel context.CancelCauseFunc) {
	for ticks := time.Tick(200 * time.Millisecond); os.Getppid() == firstParent; {
		select {
		case <-ticks:
		case <-ctx.Done():
			return
		}
	}
	cancel(errOrphaned)
}
