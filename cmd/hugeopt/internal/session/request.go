package session

import (
	"os"
	"path/filepath"
	"time"
)

// RequestFile, in a run's folder, asks the live run for a checkpoint. A file
// reaches it from another node, as a signal would not.
const RequestFile = "hugeopt.request"

// heedRequests takes a checkpoint whenever one is asked for, until stop is called.
func (s *Session) heedRequests() (stop func()) {
	if s.Opts.Dir == "" || s.job.Ranks.Rank() > 0 {
		return func() {}
	}
	path, done := filepath.Join(s.Opts.Dir, RequestFile), make(chan struct{})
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
