// Command fingerprint prints the counts, the bits of x and the manifests of many
// kinds of run, a line each, for .ci/same-bits to compare between two commits. It
// uses only what the first release exports.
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

func main() {
	for _, method := range strings.Fields("lbfgs fbfgs extra bayati yuan biggs a1 f1 ea1 cg-fr cg-pr") {
		for _, name := range []string{"rosenbrock-spread", "chained-rosenbrock", "penalty1"} {
			for _, kind := range []string{"blocks", "whole", "blocks float32", "whole float32", "blocks diagonal", "whole diagonal float32",
				"blocks dir", "whole dir float32 diagonal", "blocks mem", "whole mem dir", "blocks ranks dir", "blocks ranks float32 diagonal"} {
				line, err := fingerprint(method, name, strings.Fields(kind))
				if err != nil {
					log.Fatal(method, name, kind, err)
				}
				fmt.Printf("%s, %s, %s: %s\n", method, name, kind, line)
			}
		}
	}
}

func fingerprint(method, name string, kind []string) (string, error) {
	n, o := 3000, solver.Options{Method: method, M: 4, MaxEvals: 40, Stop: solver.StopRelative, Float32: slices.Contains(kind, "float32")}
	if slices.Contains(kind, "mem") {
		n, o.Mem, o.MaxEvals, o.Threads = 100_000, 4<<20, 12, 2
	}
	p, err := problems.New(name, n, nil)
	if err != nil {
		return "", err
	}
	if b := p.Blocks; slices.Contains(kind, "whole") {
		p.Blocks, p.Func = nil, func(x, g []float64) (float64, error) {
			sums := make([]float64, b.Sums)
			if b.Sums > 0 {
				_ = b.Sum(0, x, sums) // a test problem's cannot fail
			}
			return b.Eval(&solver.Block{X: x, G: g, Wide: x, Sums: sums})
		}
	}
	if slices.Contains(kind, "diagonal") {
		p.Diagonal = solver.Slice(slices.Repeat([]float64{1, 2, 0.3, 5}, n/4))
	}
	if slices.Contains(kind, "dir") {
		if o.Dir, err = os.MkdirTemp("", "fingerprint"); err != nil {
			return "", err
		}
		defer os.RemoveAll(o.Dir)
	}
	comms := []solver.Comm{nil}
	if there, back := make(chan []byte, 2), make(chan []byte, 2); slices.Contains(kind, "ranks") {
		comms = []solver.Comm{pair{0, there, back}, pair{1, back, there}}
	}
	x, results := make([]float64, n), make([]solver.Result, len(comms))
	failures := make(chan error, len(comms))
	for rank, comm := range comms {
		o := o
		o.Comm = comm
		solve := func() error {
			run, err := solver.Open(context.Background(), p, o)
			if err != nil {
				return err
			}
			results[rank], err = run.Solve(context.Background())
			return errors.Join(err, run.Solution(context.Background(), func(lo int, part []float64) error {
				copy(x[lo:], part)
				return nil
			}), run.Close())
		}
		go func() { failures <- solve() }()
	}
	for range comms {
		if err := <-failures; err != nil {
			return "", err
		}
	}
	bits, r := sha256.New(), results[0]
	_ = binary.Write(bits, binary.LittleEndian, x) // a hash takes anything
	return fmt.Sprintf("%s %d/%d updates %d f %x gnorm %x x %.8x swept %d manifests %.8x", r.Status, r.Iterations, r.Evaluations, r.Updates,
		r.F, r.GNorm, bits.Sum(nil), r.Stats.BytesSwept, manifests(o.Dir)), nil
}

// varying matches the lines of a manifest that differ from one run to the next.
var varying = regexp.MustCompile(`.*"(crc32c|Elapsed|Setup|Objective|Sweeps|Scalar|Checkpoints|Network|DiskWait|BytesRead|BytesWritten)".*`)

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
