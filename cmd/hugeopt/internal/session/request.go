package session

import (
	"os"
	"time"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/paths"
)

// heedRequests takes a checkpoint whenever one is asked for, until stop is called.
func (s *Session) heedRequests() (stop func()) {
	if s.Opts.Dir == "" || s.job.Ranks.Rank() > 0 {
		return func() {}
	}
	path, done := paths.Request(s.Opts.Dir), make(chan struct{})
	go func() {
		for tick := time.Tick(time.Second); ; {
			select {
			case <-done:
				return
			case <-tick:
			}
			// Looking is cheaper than a failed removal on a network disk.
			if _, err := os.Stat(path); err == nil && os.Remove(path) == nil {
				s.Run.RequestCheckpoint()
			}
		}
	}()
	return func() { close(done) }
}
