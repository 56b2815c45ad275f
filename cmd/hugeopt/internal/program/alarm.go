package program

import (
	"context"
	"errors"
	"time"
)

// Alarm lets ranks hear of a failure while their programs are still running.
// Those may have hours to go, or be waiting for the one that failed.
type Alarm interface {
	// Raise tells the other ranks that this one's program has failed.
	Raise()
	// Raised reports whether another rank has called Raise.
	Raised() bool
}

var errOtherRank = errors.New("the program of another rank failed")

// watchAlarm returns a context that ends with errOtherRank once the alarm is raised.
func watchAlarm(ctx context.Context, alarm Alarm) (_ context.Context, stop func()) {
	ctx, cancel := context.WithCancelCause(ctx)
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		for tick := time.Tick(100 * time.Millisecond); ; {
			select {
			case <-ctx.Done():
				return
			case <-tick:
				if alarm.Raised() {
					cancel(errOtherRank)
				}
			}
		}
	}()
	return ctx, func() {
		cancel(nil)
		<-stopped
	}
}
