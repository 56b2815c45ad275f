// Referee is package referee as a C library, for peers in C and Python. When the
// referee ends a run, the library prints the outcome and ends the process.
package main

import "C"

import (
	"encoding/json"
	"errors"
	"log"
	"os"
	"unsafe"

	"github.com/hugeopt/hugeopt/bench/internal/referee"
	"github.com/hugeopt/hugeopt/bench/internal/trial"
)

var (
	task trial.Task
	run  *referee.Referee
)

func main() {}

func must(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func vector(p *float64) []float64 { return unsafe.Slice(p, run.Problem.N) }

// RefereeOpen takes a task as JSON. It gives the pairs to keep and the L1 weight,
// and returns the number of variables.
//
//export RefereeOpen
func RefereeOpen(text *C.char, m *int32, weight *float64) int32 {
	must(json.Unmarshal([]byte(C.GoString(text)), &task))
	var err error
	run, err = referee.ForTask(task)
	must(err)
	*m, *weight = int32(task.M), task.L1
	return int32(run.Problem.N)
}

//export RefereeStart
func RefereeStart(x *float64) { copy(vector(x), run.Start) }

//export RefereeBounds
func RefereeBounds(lower, upper *float64) {
	copy(vector(lower), run.Lower)
	copy(vector(upper), run.Upper)
}

//export RefereeEvaluate
func RefereeEvaluate(x, g *float64) float64 {
	f, err := run.Evaluate(vector(x), vector(g))
	if errors.Is(err, referee.ErrOver) {
		RefereeClose()
	}
	must(err)
	return f
}

// RefereeClose is for a peer that stops by itself.
//
//export RefereeClose
func RefereeClose() {
	must(json.NewEncoder(os.Stdout).Encode(run.Outcome))
	os.Exit(0)
}
