// Package host is what a run needs from the process that it is in.
package host

import (
	"context"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/peers"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
)

// Log is where a run says what it is doing.
type Log interface {
	// Note prints what -quiet leaves out, and Alert what it does not.
	Note(format string, args ...any)
	Alert(format string, args ...any)
	// Warn takes one of the codes that docs/protocol.md lists.
	Warn(code, message string)
	// Progress sets the line to show when one is next due, and EndProgress removes it.
	Progress(describe func() string)
	EndProgress()
}

// Host gives a run its context, the other ranks, and somewhere to report.
type Host struct {
	// Ctx ends on a signal or near the time limit.
	Ctx   context.Context
	Ranks peers.Group
	Terms words.Terms
	Log   Log
	// Terminal is stderr if that is a terminal, and otherwise nil.
	Terminal io.Writer

	warned   []string
	cleanups []func()
}

// Warn gives a warning, with the flags in its format in the caller's terms.
func (h *Host) Warn(code, format string, args ...any) {
	h.Log.Warn(code, fmt.Sprintf(h.Terms.Restate(format), args...))
}

// WarnOnce drops the repeats that come from planning a run and then opening it.
func (h *Host) WarnOnce(code, message string) {
	if !slices.Contains(h.warned, message) {
		h.warned = append(h.warned, message)
		h.Log.Warn(code, message)
	}
}

// ShareWarnings has rank 0 print what only other ranks know, such as damage to
// their folders. A few are enough when every node says much the same.
func (h *Host) ShareWarnings() error {
	others, err := h.Ranks.OthersTexts(h.warned)
	most := len(h.warned) + 4
	for _, message := range others {
		if err == nil && len(h.warned) < most {
			h.WarnOnce("rank", message)
		}
	}
	return err
}

// AtExit has CleanUp call f, the last one first.
func (h *Host) AtExit(f func()) { h.cleanups = append(h.cleanups, f) }

func (h *Host) CleanUp() {
	for _, f := range slices.Backward(h.cleanups) {
		f()
	}
}

// Poll calls f at intervals, on another goroutine, until stop is called. Stop waits for a call in progress.
func Poll(interval time.Duration, f func()) (stop func()) {
	done := make(chan struct{})
	go func() {
		for tick := time.Tick(interval); ; {
			select {
			case <-done:
				return
			case <-tick:
				f()
			}
		}
	}()
	return func() { done <- struct{}{} }
}
