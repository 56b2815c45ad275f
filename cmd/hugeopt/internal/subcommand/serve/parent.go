package serve

import (
	"context"
	"errors"
	"os"
	"time"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/host"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/job"
)

var errOrphaned = errors.New("the process that started hugeopt serve has died")

var firstParent = os.Getppid()

// endWithParent has the job's context end when the parent dies, or on cancel. The end of
// stdin would not do: the parent's forks may hold that pipe open. Nor would Linux's
// parent-death signal, which follows the thread that started this process.
func endWithParent(j *job.Job) (cancel context.CancelCauseFunc) {
	j.Ctx, cancel = context.WithCancelCause(j.Ctx)
	check := func() {
		if os.Getppid() != firstParent {
			cancel(errOrphaned)
		}
	}
	check()
	j.AtExit(host.Poll(200*time.Millisecond, check))
	return cancel
}
