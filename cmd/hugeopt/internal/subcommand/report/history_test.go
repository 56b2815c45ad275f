package report

import (
	"fmt"
	"strings"
	"testing"
)

const traceHead = "iteration,evaluations,f,gnorm,gmax,xnorm,step,seconds\n"

func TestALongTraceIsThinnedAndGivenItsThreshold(t *testing.T) {
	var trace strings.Builder
	trace.WriteString(traceHead)
	for i := range 5000 {
		fmt.Fprintf(&trace, "%d,%d,1,8,2,4,1,0.5\n", i, i+1+6*(i/3001))
	}
	for stop, want := range map[string]float64{"": 4, "absolute": 16, "max": 4} {
		steps := parseTrace(strings.NewReader(trace.String()), 4321, map[string]string{"-stop": stop, "-gtol": "0.5"})
		var long []int
		for _, e := range steps {
			if e.Trials > 1 {
				long = append(long, e.Iterations, e.Trials)
			}
		}
		if last := steps[len(steps)-1]; len(steps) > 2200 || last.Iterations != 4321 || float64(last.StopRatio) != want || fmt.Sprint(long) != "[3004 7]" {
			t.Errorf("%q: %d steps, the last %+v; long searches %v", stop, len(steps), last, long)
		}
	}
}

func FuzzParseTrace(f *testing.F) {
	f.Add(traceHead + "0,1,2,3,4,5,0,0.1\n1,3,NaN,x,4,5,1,0.2\n2,2,1,1,1,1,1,1\n3,")
	f.Fuzz(func(t *testing.T, trace string) {
		for i, e := range parseTrace(strings.NewReader(trace), 100, nil) {
			if e.Iterations != i || e.Evaluations <= i || i > 0 && e.Trials < 1 {
				t.Fatalf("row %d is %+v", i, e)
			}
		}
	})
}
