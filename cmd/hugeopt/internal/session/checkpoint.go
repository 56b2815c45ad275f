package session

import (
	"os"
	"time"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/paths"
)

// watchForCheckpointRequests takes a checkpoint whenever hugeopt export asks for one, until stop is called.
func (s *Session) watchForCheckpointRequests() (stop func()) {
	if s.opts.Dir == "" || s.host.Ranks.Rank() > 0 {
		return func() {}
	}
	path, done := paths.CheckpointRequest(s.opts.Dir), make(chan struct{})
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
