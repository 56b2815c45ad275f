package solver_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"pgregory.net/rapid"

	"github.com/hugeopt/hugeopt/solver"
)

// channels is a Comm between goroutines; links[from][to] carries the messages.
type channels struct {
	rank  int
	links [][]chan []byte
}

func (c channels) Rank() int { return c.rank }
func (c channels) Size() int { return len(c.links) }

func (c channels) AllGather(send, recv []byte) (err error) {
	for shift := range c.Size() {
		from := (c.rank + c.Size() - shift) % c.Size()
		err = errors.Join(err, c.SendRecv(send, (c.rank+shift)%c.Size(), recv[from*len(send):][:len(send)], from))
	}
	return err
}

func (c channels) SendRecv(send []byte, to int, recv []byte, from int) error {
	if to >= 0 {
		c.links[c.rank][to] <- slices.Clone(send)
	}
	if from >= 0 {
		message := <-c.links[from][c.rank]
		if copy(recv, message); len(message) != len(recv) {
			panic(fmt.Sprintf("rank %d sent %d bytes, and rank %d expected %d", from, len(message), c.rank, len(recv)))
		}
	}
	return nil
}

// together runs a problem on several ranks, which must all end alike. vary may
// change what one rank is given.
func together(t tester, size int, p solver.Problem, o solver.Options, vary func(rank int, p *solver.Problem, ctx *context.Context)) (solver.Result, []float64, error) {
	links := make([][]chan []byte, size)
	for from := range links {
		for range size {
			links[from] = append(links[from], make(chan []byte, 4))
		}
	}
	results, errs, x := make([]solver.Result, size), make([]error, size), make([]float64, p.N)
	var wg sync.WaitGroup
	for rank := range size {
		wg.Go(func() {
			p, o, ctx := p, o, context.Background()
			if o.Comm = (channels{rank, links}); vary != nil {
				vary(rank, &p, &ctx)
			}
			var mine []float64
			if results[rank], mine, errs[rank] = attempt(ctx, p, o); mine != nil {
				halo := 0
				if p.Blocks != nil {
					halo = p.Blocks.Halo
				}
				lo, hi := solver.Partition(p.N, halo, rank, size)
				copy(x[lo:hi], mine[lo:hi])
			}
			results[rank].Stats = solver.Stats{}
		})
	}
	wg.Wait()
	for rank := range size {
		if fmt.Sprint(results[rank], errs[rank]) != fmt.Sprint(results[0], errs[0]) {
			t.Fatalf("rank 0: %+v, %v\nrank %d: %+v, %v", results[0], errs[0], rank, results[rank], errs[rank])
		}
	}
	return results[0], x, errs[0]
}

func TestRanksAgreeWithOneProcess(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p, o := drawRun(t, rapid.SampledFrom([]int{4, 2000, 60000}).Draw(t, "n"))
		o.MaxIter = 5
		want, wantX := solve(t, p, o)
		got, gotX, err := together(t, rapid.IntRange(2, 7).Draw(t, "ranks"), p, o, nil)
		if check(t, err); got.Evaluations != want.Evaluations || distance(gotX, wantX) > 1e-6*max(1, want.XNorm) {
			t.Fatalf("%v apart:\n%+v\n%+v", distance(gotX, wantX), got, want)
		}
	})
}

func TestOneRankStopsAll(t *testing.T) {
	fewerChecks(t, 39)
	rapid.Check(t, func(rt *rapid.T) {
		p, o := drawRun(rt, rapid.SampledFrom([]int{4, 2000}).Draw(rt, "n"))
		const size = 3
		want, wantX, err := together(rt, size, p, o, nil)
		check(rt, err)
		o.Dir = t.TempDir()
		for range 3 {
			victim, checks := rapid.IntRange(0, size-1).Draw(rt, "victim"), rapid.IntRange(0, 15).Draw(rt, "checks")
			_, _, err := together(rt, size, p, o, func(rank int, _ *solver.Problem, ctx *context.Context) {
				if rank == victim {
					*ctx = after(checks)
				}
			})
			if err != nil {
				wantError(rt, err, fmt.Sprintf("rank %d: context canceled", victim))
			}
		}
		got, gotX, err := together(rt, size, p, o, nil)
		check(rt, err)
		wantSame(rt, got, gotX, want, wantX)
		_, err = solver.Export(context.Background(), o.Dir, into(gotX))
		check(rt, err)
		wantSame(rt, got, gotX, want, wantX)
	})
}

func TestRanksResumeFromTheCheckpointThatAllHave(t *testing.T) {
	p, o := builtin(t, "chained-rosenbrock", 500), solver.Options{M: 2, MaxIter: 14}
	want, wantX, err := together(t, 3, p, o, nil)
	check(t, err)

	o.Dir, o.MaxIter, o.Checkpoint = t.TempDir(), 7, -1
	_, _, err = together(t, 3, p, o, nil)
	check(t, err)
	// As if rank 1 had been killed before it could save the last checkpoint.
	manifest := filepath.Join(o.Dir, "rank-0001", "hugeopt.manifest")
	check(t, os.Rename(manifest+".older", manifest))

	o.MaxIter = 14
	for _, size := range []int{1, 2, 4} {
		_, _, err = together(t, size, p, o, nil)
		wantError(t, err, fmt.Sprintf("ranks = 3, not %d", size))
	}
	_, _, err = together(t, 3, p, o, func(rank int, p *solver.Problem, _ *context.Context) {
		if rank == 2 {
			p.Blocks = &solver.Blocks{Halo: p.Blocks.Halo, Eval: func(*solver.Block) (float64, error) { return 0, errors.New("boom") }}
		}
	})
	wantError(t, err, "rank 2: boom")
	got, gotX, err := together(t, 3, p, o, nil)
	check(t, err)
	wantSame(t, got, gotX, want, wantX)

	check(t, os.RemoveAll(filepath.Join(o.Dir, "rank-0002")))
	_, _, err = together(t, 3, p, o, nil)
	wantError(t, err, "rank-0002 is missing")
}

func TestPartition(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.OneOf(rapid.IntRange(1, 100), rapid.IntRange(1, 1e12)).Draw(t, "n")
		halo, size := rapid.IntRange(0, 50).Draw(t, "halo"), rapid.IntRange(1, 40).Draw(t, "size")
		next := 0
		for rank := range size {
			lo, hi := solver.Partition(n, halo, rank, size)
			if lo != next || hi < lo || hi < n && (hi%8 != 0 || hi-lo < max(halo, 1)) || hi-lo > n/size+2*(halo+8) {
				t.Fatalf("rank %d holds %d to %d", rank, lo, hi)
			}
			next = hi
		}
		if next != n {
			t.Fatalf("the ranks end at %d", next)
		}
	})
}
