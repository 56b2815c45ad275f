// Package signals ends a run in good order, on a signal or before its time limit.
package signals

import (
	"context"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/console"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/exit"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/program"
)

// repeatWindow is how soon a second SIGINT is taken for a copy of the first: timeout(1)
// and shells signal both the process and its group.
const repeatWindow = 50 * time.Millisecond

// Listen makes signals call cancel.
func Listen(cancel context.CancelCauseFunc, c *console.Console) {
	// A closed pipe on stderr must not kill the run. Ignoring the signal would
	// pass the ignoring on to the user's program.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	received := make(chan os.Signal, 2)
	for sig := range stopSignals {
		if sig != syscall.SIGHUP || !signal.Ignored(sig) { // respect nohup
			signal.Notify(received, sig)
		}
	}
	go func() {
		var first time.Time
		for sig := range received {
			if sig == syscall.SIGQUIT || sig == os.Interrupt && !first.IsZero() && time.Since(first) > repeatWindow {
				// As safe as kill -9: the last checkpoint is whole, and the reaper tidies up.
				c.Alert("stopped at once")
				os.Exit(int(exit.Interrupted))
			}
			if first.IsZero() {
				first = time.Now()
				cancel(program.Signalled{Signal: sig, Name: stopSignals[sig]})
				if sig == os.Interrupt {
					c.Note("stopping; press Ctrl-C again to exit at once")
				}
			}
		}
	}()
}
