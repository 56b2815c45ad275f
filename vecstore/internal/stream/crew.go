package stream

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// linger is how long a worker stays awake for the next sweep. Waking a sleeping
// CPU can take as long as a small sweep does, most of all in a virtual machine.
const linger = time.Millisecond

// A crew is the goroutines that help with sweeps. Each exits once it has been idle for linger.
type crew struct {
	current atomic.Pointer[shift]
	awake   atomic.Int32
}

// A shift is one sweep's work. Every call of work drains the same queue, so the shift is
// over when the calls that have started return: nobody waits for a helper that is late.
type shift struct {
	work    func(id int)
	size    int32
	claimed atomic.Int32
	busy    sync.RWMutex // read-locked by helpers; locked for good at the end
}

// run calls work(0), and work(1) to work(n-1) on as many helpers as come in time.
func (c *crew) run(n int, work func(id int)) {
	if n == 1 {
		work(0)
		return
	}
	s := &shift{work: work, size: int32(n)}
	c.current.Store(s)
	for range s.size - 1 - c.awake.Load() {
		c.awake.Add(1)
		go c.help()
	}
	work(0)
	if !spin(s.busy.TryLock) {
		s.busy.Lock()
	}
}

func (c *crew) help() {
	var last *shift
	fresh := func() bool { return c.current.Load() != last }
	for {
		if !spin(fresh) {
			// Look once more, since run may have counted on this helper meanwhile.
			if c.awake.Add(-1); !fresh() {
				return
			}
			c.awake.Add(1)
		}
		last = c.current.Load()
		if id := last.claimed.Add(1); id < last.size && last.busy.TryRLock() {
			last.work(int(id))
			last.busy.RUnlock()
		}
	}
}

// spin reports whether ready became true in time, yielding to other goroutines.
func spin(ready func() bool) bool {
	for start := time.Now(); !ready(); runtime.Gosched() {
		if time.Since(start) > linger {
			return false
		}
	}
	return true
}
