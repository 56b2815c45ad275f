package serve

import (
	"context"
	"fmt"
	"io"
	"math"
	"strings"
	"testing"
)

func TestAnswersAsLanguagesPrintThem(t *testing.T) {
	for line, want := range map[string]float64{
		"7 0.25": 0.25, "7\t-1e-3": -1e-3, "7   1.5D+03": 1500, "7 inf": math.Inf(1), "7 Infinity": math.Inf(1),
	} {
		if f, err := parseAnswer(line, 7); f != want || err != nil {
			t.Errorf("%q gives %v, %v; want %v", line, f, err, want)
		}
	}
	for _, line := range []string{"7", "0.25", "6 0.25", "7 0,25", "7 0.25 1", "f = 0.25"} {
		if f, err := parseAnswer(line, 7); err == nil {
			t.Errorf("%q gives %v", line, f)
		}
	}
}

// Whatever arrives, the conversation ends, and only a line for the right id is an answer.
func FuzzReplies(f *testing.F) {
	for _, seed := range []string{"\ufeff1 2.5\r\n\n2 nan\nstop\n", "finish now\n", "1 2", strings.Repeat("1", 5000)} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		ctx, cancel := context.WithCancelCause(t.Context())
		c := newClient(newLineReader(strings.NewReader(text)), io.Discard, cancel)
		c.longSweeps = len(text)%2 == 1
		for id := 1; ; id++ {
			line, err := c.ask(ctx, id)
			if err != nil {
				return
			}
			if _, err := parseAnswer(line, id); id > strings.Count(text, "\n") || err == nil && !strings.HasPrefix(line, fmt.Sprint(id)) {
				t.Fatalf("%q gave %q as reply %d", text, line, id)
			}
		}
	})
}
