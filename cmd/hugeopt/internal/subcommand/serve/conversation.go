package serve

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"runtime"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/job"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/program"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/session"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/summary"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
	"github.com/hugeopt/hugeopt/solver"
	"github.com/hugeopt/hugeopt/vecstore"
)

// The statuses of a pause.
const (
	statusStart     solver.Status = "start"
	statusIteration solver.Status = "iteration"
	statusWritten   solver.Status = "written"
)

// request is what hugeopt ask prints, and a few keys more.
type request struct {
	program.Offered
	// Keep says that the files may stay mapped after the answer.
	Keep bool `json:"keep"`
	// Last is the newest iterate that this process has reached.
	Last *iterate `json:"last,omitempty"`
}

// iterate lets a program follow the run without a pause at each iteration.
type iterate struct {
	summary.PointJSON
	GMax words.Float `json:"gmax"`
}

// conversation is what the run says to the program, and when.
type conversation struct {
	job     *job.Job
	session *session.Session
	client  *client
	options *options
	// inMemory says that all of the run's files fit in its memory budget. If not, the
	// solver must be able to drop their pages, which it cannot while they are mapped.
	inMemory     bool
	bestX, bestG *bestFile
	last         *iterate
}

// converse returns the client's part in a planned run.
func converse(j *job.Job, s *session.Session, client *client, o *options) (caller session.Caller, err error) {
	plan := s.Summary().Plan
	c := &conversation{job: j, session: s, client: client, options: o, inMemory: plan.Disk+plan.Disk/8+s.Memory <= plan.Mem && j.Opts.M != solver.AllPairs}
	j.AtExit(s.Exchange.Close)
	if c.bestX, err = openBest(j, "best-x", o.bestX, s.N, c.inMemory); err == nil {
		c.bestG, err = openBest(j, "best-g", o.bestG, s.N, c.inMemory)
	}
	return session.Caller{External: c.evaluate, OnIterate: c.iterated, Opened: c.opened, Ended: c.ended}, err
}

func (c *conversation) evaluate(ctx context.Context, req *solver.Request) (solver.Answer, error) {
	offered, err := c.session.Exchange.Offer(ctx, req, false)
	if err != nil {
		return solver.Answer{}, err
	}
	// Windows cannot delete a mapped file. Nor can NFS or FUSE, where it may also be stale.
	keep := c.inMemory && !c.job.Raw.Raw() && runtime.GOOS != "windows" && !vecstore.Shared(filepath.Dir(offered.X))
	line, err := c.client.ask(ctx, request{offered, keep, c.last})
	if err != nil {
		return solver.Answer{}, err
	}
	f, err := parseAnswer(line, req.ID)
	if err != nil {
		return solver.Answer{}, err
	}
	// "stop" may follow an answer at once, and must not cost it.
	return c.session.Exchange.Collect(context.WithoutCancel(ctx), req, f, "")
}

// pause reports p and waits for "go", calling write as often as the client asks.
func (c *conversation) pause(status solver.Status, p solver.Progress, write func() error) error {
	now := c.session.Summary()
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
	if !c.options.pauseAtStart {
		return nil
	}
	return c.pause(statusStart, c.session.Summary().Progress, func() error { return c.writeBest(c.job.Ctx) })
}

func (c *conversation) iterated(p solver.Progress, x solver.Vector) error {
	if c.last = (&iterate{summary.EncodePoint(p), words.Float(p.GMax)}); !c.options.pauseAtIteration {
		return nil
	}
	return c.pause(statusIteration, p, func() error { return c.bestX.write(x) })
}

// ended hands over the best point, however the run has ended.
func (c *conversation) ended() (deliver bool, err error) {
	cause := context.Cause(c.job.Ctx)
	if errors.Is(cause, errOrphaned) {
		return false, nil
	}
	stop, _ := errors.AsType[stopped](cause)
	err = c.writeBest(context.WithoutCancel(c.job.Ctx))
	if c.session.Summary().Status == solver.Failed {
		err = nil // the run's own error comes first
	}
	return stop.finish, err
}

func (c *conversation) writeBest(ctx context.Context) error {
	run := c.session.Run
	return errors.Join(
		c.bestX.write(func(write func(int, []float64) error) error { return run.Solution(ctx, write) }),
		c.bestG.write(func(write func(int, []float64) error) error { return run.Gradient(ctx, write) }),
	)
}
