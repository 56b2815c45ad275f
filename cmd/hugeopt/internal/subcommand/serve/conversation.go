package serve

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"runtime"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/job"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/objective"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/program"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/session"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/summary"
	"github.com/hugeopt/hugeopt/solver"
	"github.com/hugeopt/hugeopt/vecstore"
)

// The statuses of lines that want a reply.
const (
	statusEvaluate  solver.Status = "evaluate"
	statusStart     solver.Status = "start"
	statusIteration solver.Status = "iteration"
	statusWritten   solver.Status = "written"
)

// request is what hugeopt ask prints, and a few keys more.
type request struct {
	Status solver.Status `json:"status"`
	ID     int           `json:"id"`
	X      string        `json:"x"`
	G      string        `json:"g"`
	N      int           `json:"n"`
	// Keep says that the files may stay mapped after the answer.
	Keep bool `json:"keep"`
	// Last is the newest iterate that this process has reached.
	Last *iterate `json:"last,omitempty"`
}

// iterate lets a program follow the run without a pause at each iteration.
type iterate struct {
	summary.PointJSON
	GMax summary.Float `json:"gmax"`
}

// conversation is what the run says to the program, and when.
type conversation struct {
	job      *job.Job
	session  *session.Session
	client   *client
	exchange program.Exchange
	// roomy says that all of the run's files fit in its memory budget. If not, the
	// solver must be able to drop their pages, which it cannot while they are mapped.
	roomy        bool
	bestX, bestG *bestFile
	rawFolder    string
	last         *iterate
}

// attach makes the client the session's objective.
func attach(j *job.Job, s *session.Session, client *client, o *options) (err error) {
	plan := j.Summary.Plan
	c := &conversation{
		job: j, session: s, client: client, exchange: objective.Exchange(j, s.Objective),
		roomy: plan.Disk+plan.Disk/8+s.Memory <= plan.Mem && j.Opts.M != solver.AllPairs,
	}
	j.AtExit(c.close)
	if c.bestX, err = openBest(j, "best-x", o.bestX, s.N, c.roomy); err != nil {
		return err
	}
	if c.bestG, err = openBest(j, "best-g", o.bestG, s.N, c.roomy); err != nil {
		return err
	}
	s.External, s.Lasting, s.Ended = c.evaluate, true, c.ended
	show := s.Opts.OnIteration
	s.Opts.OnIteration = func(p solver.Progress) error {
		c.last = &iterate{summary.EncodePoint(p), summary.Float(p.GMax)}
		return show(p)
	}
	if o.pauseAtStart {
		s.Opened = c.opened
	}
	if earlier := s.Opts.OnIterate; o.pauseAtIteration {
		s.Opts.OnIterate = func(p solver.Progress, x solver.Vector) error {
			if earlier != nil {
				if err := earlier(p, x); err != nil {
					return err
				}
			}
			return c.pause(statusIteration, p, func() error { return c.bestX.write(x) })
		}
	}
	return nil
}

func (c *conversation) evaluate(ctx context.Context, req *solver.Request) (solver.Answer, error) {
	x, g, err := c.exchange.Offer(ctx, req, false)
	if err != nil {
		return solver.Answer{}, err
	}
	raw := c.exchange.Raw.Raw()
	if raw {
		c.rawFolder = filepath.Dir(x)
	}
	// Windows cannot delete a mapped file. Nor can NFS or FUSE, where it may also be stale.
	keep := c.roomy && !raw && runtime.GOOS != "windows" && !vecstore.Shared(filepath.Dir(x))
	line, err := c.client.ask(ctx, request{statusEvaluate, req.ID, x, g, len(req.X), keep, c.last})
	if err != nil {
		return solver.Answer{}, err
	}
	f, err := parseAnswer(line, req.ID)
	if err != nil {
		return solver.Answer{}, err
	}
	// "stop" may follow an answer at once, and must not cost it.
	return c.exchange.Collect(context.WithoutCancel(ctx), req, f, "")
}

// pause reports p and waits for "go", calling write as often as the client asks.
func (c *conversation) pause(status solver.Status, p solver.Progress, write func() error) error {
	now := c.job.Summary
	now.Status, now.Message, now.Progress = status, "", p
	for message := any(now.Encode(c.job.Began)); ; message = map[string]any{"status": statusWritten} {
		switch line, err := c.client.ask(c.job.Ctx, message); {
		case err != nil || line == "go":
			return err
		case line != "write":
			return fmt.Errorf(`the answer to a pause must be "go", "write", "stop" or "finish", not %.200q`, line)
		}
		if err := write(); err != nil {
			return err
		}
	}
}

func (c *conversation) opened() error {
	return c.pause(statusStart, c.job.Summary.Progress, func() error { return c.writeBest(c.job.Ctx) })
}

// ended hands over the best point, however the run has ended.
func (c *conversation) ended() error {
	cause := context.Cause(c.job.Ctx)
	if errors.Is(cause, errOrphaned) {
		return nil
	}
	stop, _ := errors.AsType[stopped](cause)
	c.session.Accepted = stop.finish
	err := c.writeBest(context.WithoutCancel(c.job.Ctx))
	if c.job.Summary.Status == solver.Failed {
		return nil // the run's own error comes first
	}
	return err
}

func (c *conversation) writeBest(ctx context.Context) error {
	run := c.session.Run
	return errors.Join(
		c.bestX.write(func(write func(int, []float64) error) error { return run.Solution(ctx, write) }),
		c.bestG.write(func(write func(int, []float64) error) error { return run.Gradient(ctx, write) }),
	)
}

func (c *conversation) close() {
	if c.exchange.Close(); c.rawFolder != "" {
		program.RemoveRaw(c.rawFolder, 0)
	}
}
