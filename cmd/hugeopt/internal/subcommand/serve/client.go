package serve

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/program"
)

// client is the program at the other end of stdin and stdout.
type client struct {
	in     *lineReader
	out    *json.Encoder
	cancel context.CancelCauseFunc
	// longSweeps says that "stop" should not have to wait for the next request.
	longSweeps bool
}

// stopped is the cause of a run's end when the program has asked for it.
type stopped struct {
	reason string
	// finish says that the point reached is the program's answer, and goes to -o.
	finish bool
}

func (s stopped) Error() string { return s.reason }

func newClient(in *lineReader, out io.Writer, cancel context.CancelCauseFunc) *client {
	c := &client{in: in, out: json.NewEncoder(out), cancel: cancel}
	c.out.SetEscapeHTML(false)
	return c
}

// ask sends one line, and waits for one.
func (c *client) ask(ctx context.Context, message any) (string, error) {
	if ctx.Err() == nil {
		if err := c.out.Encode(message); err != nil {
			c.cancel(fmt.Errorf("the program no longer reads requests: %w", err))
		}
	}
	for ctx.Err() == nil {
		line, err := c.in.next(ctx)
		if c.endsRun(line, err) || line == "" {
			continue
		}
		c.listen()
		return line, nil
	}
	return "", context.Cause(ctx)
}

// listen looks out for "stop" until the next ask.
func (c *client) listen() {
	if c.longSweeps {
		c.in.readAhead(func(line string, err error) { c.endsRun(line, err) })
	}
}

// endsRun cancels the run if that is what a line, or the lack of one, means.
func (c *client) endsRun(line string, err error) bool {
	if word, rest, _ := strings.Cut(line, " "); word == "stop" || word == "finish" {
		err = stopped{cmp.Or(strings.TrimSpace(rest), "the program said "+word), word == "finish"}
	}
	if err != nil {
		c.cancel(err)
	}
	return err != nil
}

// parseAnswer returns the f of a line that answers evaluation id. The id keeps a
// stray or repeated line from passing for an answer.
func parseAnswer(line string, id int) (float64, error) {
	if words := strings.Fields(line); len(words) == 2 && words[0] == strconv.Itoa(id) {
		if f, err := program.ParseValue(words[1]); err == nil {
			return f, nil
		}
	}
	return 0, fmt.Errorf(`the answer to evaluation %d must be its id and f, as in "%[1]d 0.25", not %.200q`, id, line)
}
