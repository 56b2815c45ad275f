package serve

import (
	"context"
	"errors"
	"os"
	"time"
)

var errOrphaned = errors.New("the process that started hugeopt serve has died")

var firstParent = os.Getppid()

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
