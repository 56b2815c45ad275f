// Package console prints for the command: results on stdout, and warnings and
// progress on stderr.
package console

import (
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"
)

const (
	liveInterval = 200 * time.Millisecond
	// A log gets its first line early, and ever fewer as the run goes on.
	firstLogInterval = 2 * time.Second
	lastLogInterval  = time.Minute
)

// Console owns stderr, where one live line may be waiting to be overwritten.
type Console struct {
	// Mute silences all but rank 0; Quiet leaves only alerts.
	Mute, Quiet bool
	Terminal    bool
	// Coded puts warnings and refusals on stdout, as lines of JSON.
	Coded bool

	mu sync.Mutex
	// latest describes the progress, or is nil when there is nothing new to show.
	latest func() string
	// shown is the width of the live line; midLine says that a program left one unfinished.
	shown   int
	midLine bool
	timer   *time.Timer
}

func New() *Console {
	return &Console{Terminal: term.IsTerminal(int(os.Stderr.Fd())) && os.Getenv("TERM") != "dumb"}
}

// Alert prints a warning or an error.
func (c *Console) Alert(format string, args ...any) {
	if !c.Mute {
		_, _ = fmt.Fprintf(c, "hugeopt: "+format+"\n", args...)
	}
}

// Warn prints a warning. A person sees only its message.
func (c *Console) Warn(code, message string) {
	if c.Coded {
		_ = c.PrintJSON(Notice{"warning", code, message}) // the next request finds a closed pipe too
	} else {
		c.Alert("warning: %s", message)
	}
}

// Notice is a warning or a refusal, for a program to read.
type Notice struct {
	Status  string `json:"status"`
	Code    string `json:"code,omitempty"`
	Message string `json:"message"`
}

// Note prints what -quiet leaves out.
func (c *Console) Note(format string, args ...any) {
	if !c.Quiet {
		c.Alert(format, args...)
	}
}

// Write passes text through, clearing the live line first.
func (c *Console) Write(p []byte) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.erase()
	c.midLine = len(p) > 0 && p[len(p)-1] != '\n'
	return os.Stderr.Write(p)
}

func (c *Console) erase() {
	if c.shown > 0 {
		fmt.Fprint(os.Stderr, "\r", strings.Repeat(" ", c.shown), "\r")
		c.shown = 0
	}
}

// Progress sets the line to show when one is next due.
func (c *Console) Progress(describe func() string) {
	if c.Mute || c.Quiet {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.latest = describe
	if c.timer == nil {
		c.schedule(firstLogInterval)
	}
}

func (c *Console) schedule(interval time.Duration) {
	if c.Terminal {
		interval = liveInterval
	}
	c.timer = time.AfterFunc(interval, func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.show()
		c.schedule(min(2*interval, lastLogInterval))
	})
}

func (c *Console) show() {
	switch {
	case c.latest == nil:
	case !c.Terminal:
		fmt.Fprintln(os.Stderr, c.latest())
		c.latest = nil
	case !c.midLine:
		line := fmt.Sprintf("%-*s", c.shown, c.latest())
		// A line that wraps cannot be overwritten.
		if width, _, err := term.GetSize(int(os.Stderr.Fd())); err == nil && width > 0 {
			line = line[:min(len(line), width-1)]
		}
		fmt.Fprint(os.Stderr, "\r", line)
		c.shown = len(line)
	}
}

// EndProgress removes the live line.
func (c *Console) EndProgress() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.latest = nil
	c.erase()
}

// Print writes to stdout, on rank 0.
func (c *Console) Print(text string) error {
	c.EndProgress()
	if c.Mute {
		return nil
	}
	_, err := os.Stdout.WriteString(text)
	return err
}

func (c *Console) PrintJSON(v any) error {
	var b strings.Builder
	enc := json.NewEncoder(&b)
	enc.SetEscapeHTML(false)
	if err := enc.Encode(v); err != nil {
		return err
	}
	return c.Print(b.String())
}
