// Command fingerprint prints the counts, the bits of x and the manifests of many
// kinds of run, a line each, for .ci/same-bits to compare between two commits. It
// uses only what release 374b8ce exports.
package main

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/hugeopt/hugeopt/problems"
	"github.com/hugeopt/hugeopt/solver"
)

// A kind of run is a list of words, which [describe] and [solve] read. Every method
// gets the common kinds, and one method of each family the others too.
var (
	methods  = strings.Fields("lbfgs adaptive enriched extra cg-pr fbfgs bayati yuan biggs a1 f1 ea1 cg-fr")
	families = methods[:5]
	common   = []string{"blocks", "whole", "blocks float32", "whole int16 diagonal", "blocks diagonal dir", "whole bounds", "blocks l1"}
	others   = []string{"whole float32 diagonal dir", "blocks int16", "blocks mem", "whole mem dir", "blocks mem int16 bounds",
		"blocks ranks dir", "blocks ranks float32 diagonal", "whole bounds l1 int16 dir", "blocks bounds diagonal",
		"blocks auto", "whole auto bounds dir", "whole wrong auto dir", "blocks resume dir", "whole resume int16 l1 dir",
		"external dir", "external float32 bounds", "asked l1", "asked resume dir", "asked resume bounds int16 dir"}
)

func main() {
	var lines []chan string
	slots := make(chan bool, 6) // most of a run's time is spent waiting for the disk
	for _, method := range methods {
		kinds := common
		if slices.Contains(families, method) {
			kinds = slices.Concat(common, others)
		}
		for _, name := range []string{"rosenbrock-spread", "chained-rosenbrock", "penalty1"} {
			for _, kind := range kinds {
				line := make(chan string, 1)
				lines = append(lines, line)
				slots <- true
				go func() {
					text, err := fingerprint(method, name, strings.Fields(kind))
					if err != nil {
						log.Fatalf("%s, %s, %s: %v", method, name, kind, err)
					}
					line <- fmt.Sprintf("%s, %s, %s: %s", method, name, kind, text)
					<-slots
				}()
			}
		}
	}
	for _, line := range lines {
		fmt.Println(<-line)
	}
}

// describe returns a kind of run, and its objective on whole vectors.
func describe(method, name string, kind []string) (p solver.Problem, o solver.Options, whole solver.Func, err error) {
	n := 3000
	o = solver.Options{Method: method, M: 4, MaxEvals: 40, Stop: solver.StopRelative, Threads: 2}
	if slices.Contains(kind, "mem") {
		n, o.Mem, o.MaxEvals = 100_000, 4<<20, 12
	} else if slices.Contains(kind, "auto") {
		n, o.Stop, o.MaxEvals = 40, "", 1000
	}
	if p, err = problems.New(name, n, nil); err != nil {
		return p, o, nil, err
	}
	b := p.Blocks
	whole = func(x, g []float64) (float64, error) {
		sums := make([]float64, b.Sums)
		if b.Sums > 0 {
			_ = b.Sum(0, x, sums) // a test problem's cannot fail
		}
		f, err := b.Eval(&solver.Block{X: x, G: g, Wide: x, Sums: sums})
		if slices.Contains(kind, "wrong") { // the run stalls, or at least struggles
			g[0] += 10
		}
		return f, err
	}
	repeated := func(v ...float64) solver.Source { return solver.Slice(slices.Repeat(v, n/len(v))) }
	for _, word := range kind {
		switch word {
		case "whole":
			p.Blocks, p.Func = nil, whole
		case "asked":
			p.Blocks = nil
		case "external":
			p.Blocks, p.External = nil, func(_ context.Context, req *solver.Request) (solver.Answer, error) {
				f, err := whole(req.X, req.G)
				return solver.Answer{F: f}, err
			}
		case "float32", "int16":
			o.Pairs = solver.PairType(word)
		case "diagonal":
			p.Diagonal = repeated(1, 2, 0.3, 5)
		case "bounds":
			p.Lower, p.Upper = solver.Constant(-1), solver.Each(repeated(0.5, 2, 0.9, 3))
		case "l1":
			p.L1 = solver.Each(repeated(0.1, 0, 3, 0.5))
		case "dir":
			o.Dir, err = os.MkdirTemp("", "fingerprint")
		}
	}
	return p, o, whole, err
}

// solve opens a run, takes it as far as its options allow, and copies its solution to x.
func solve(p solver.Problem, o solver.Options, whole solver.Func, x []float64) (solver.Result, error) {
	ctx := context.Background()
	run, err := solver.Open(ctx, p, o)
	if err != nil {
		return solver.Result{}, err
	}
	if p.Blocks == nil && p.Func == nil && p.External == nil {
		err = askAndTell(ctx, run, whole)
	} else {
		_, err = run.Solve(ctx)
	}
	return run.Result(), errors.Join(err, run.Solution(ctx, func(lo int, part []float64) error {
		copy(x[lo:], part)
		return nil
	}), run.Close())
}

func askAndTell(ctx context.Context, run *solver.Run, whole solver.Func) error {
	for {
		req, err := run.Ask(ctx)
		if req == nil {
			return err
		}
		g := make([]float64, len(req.X))
		f, err := whole(req.X, g)
		if err = errors.Join(err, run.Tell(ctx, req.ID, solver.Answer{F: f, G: solver.Slice(g)})); err != nil {
			return err
		}
	}
}

func fingerprint(method, name string, kind []string) (string, error) {
	p, o, whole, err := describe(method, name, kind)
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(o.Dir)
	x := make([]float64, p.N)
	if first := o; slices.Contains(kind, "resume") {
		first.MaxEvals = 15
		if _, err := solve(p, first, whole, x); err != nil {
			return "", err
		}
	}
	other := make(chan error, 1)
	if there, back := make(chan []byte, 2), make(chan []byte, 2); slices.Contains(kind, "ranks") {
		second := o
		o.Comm, second.Comm = pair{0, there, back}, pair{1, back, there}
		go func() {
			_, err := solve(p, second, whole, x)
			other <- err
		}()
	} else {
		other <- nil
	}
	r, err := solve(p, o, whole, x)
	err = errors.Join(err, <-other)
	bits := sha256.New()
	_ = binary.Write(bits, binary.LittleEndian, x) // a hash takes anything
	return fmt.Sprintf("%s %q %d/%d updates %d f %x gnorm %x ratio %x x %.8x swept %d manifests %.8x", r.Status, r.Cause, r.Iterations, r.Evaluations,
		r.Updates, r.F, r.GNorm, r.StopRatio, bits.Sum(nil), r.Stats.BytesSwept, manifests(o.Dir)), err
}

// varying matches the lines of a manifest that differ from one run to the next, and
// those that hold text for people, whose wording is free to change.
var varying = regexp.MustCompile(`.*"(crc32c|Elapsed|Setup|Objective|Sweeps|Scalar|Checkpoints|Network|DiskWait|BytesRead|BytesWritten|message|stalled|bad_start|text)":.*`)

func manifests(dir string) []byte {
	sum := sha256.New()
	for _, folder := range []string{"", "rank-0000", "rank-0001"} {
		if text, err := os.ReadFile(filepath.Join(dir, folder, "hugeopt.manifest")); err == nil {
			sum.Write(varying.ReplaceAll(text, nil))
		}
	}
	return sum.Sum(nil)
}

// pair is a Comm between two goroutines.
type pair struct {
	rank    int
	out, in chan []byte
}

func (p pair) Rank() int { return p.rank }
func (p pair) Size() int { return 2 }

func (p pair) AllGather(send, recv []byte) error {
	copy(recv[p.rank*len(send):], send)
	return p.SendRecv(send, 1-p.rank, recv[(1-p.rank)*len(send):][:len(send)], 1-p.rank)
}

func (p pair) SendRecv(send []byte, to int, recv []byte, from int) error {
	if to >= 0 {
		p.out <- slices.Clone(send)
	}
	if from >= 0 {
		copy(recv, <-p.in)
	}
	return nil
}
