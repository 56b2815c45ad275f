package study

import "math"

// A Measure is a cost of a run.
type Measure struct {
	Name string
	Of   func(Record) float64
}

// The measures that reports compare.
var (
	Iterations  = Measure{"iterations", func(r Record) float64 { return float64(r.Iterations) }}
	Evaluations = Measure{"evaluations", func(r Record) float64 { return float64(r.Evaluations) }}
	Time        = Measure{"time", func(r Record) float64 { return r.Seconds }}
	Storage     = Measure{"storage", Record.Storage}
	Bytes       = Measure{"bytes", func(r Record) float64 { return float64(r.StorageBytes) }}
	Nu          = Measure{"nu", func(r Record) float64 { return r.Nu }}
	ICL         = Measure{"ICL", Record.ICL}
)

// Ratio compares two methods over the tasks on which both converged. A run that
// did not has no cost to compare, so whoever shows a Ratio must show LeftOut.
// With nothing to compare, Total and Mean are NaN.
type Ratio struct {
	// Total is the ratio of the sums, and Mean the geometric mean of the ratios.
	Total, Mean float64
	// Lower and Higher count the tasks on which the first costs less, and more.
	Lower, Higher     int
	Compared, LeftOut int
}

// Compare divides the costs in a by those in b, which are of the same tasks.
func Compare(a, b []Record, m Measure) (r Ratio) {
	var sumA, sumB, logs float64
	for i := range a {
		if !a[i].Converged() || !b[i].Converged() {
			r.LeftOut++
			continue
		}
		x, y := m.Of(a[i]), m.Of(b[i])
		r.Compared++
		sumA, sumB = sumA+x, sumB+y
		if x > 0 && y > 0 { // a start that is a minimum takes no iterations: a tie
			logs += math.Log(x / y)
		}
		if x < y {
			r.Lower++
		} else if x > y {
			r.Higher++
		}
	}
	r.Total, r.Mean = sumA/sumB, math.Exp(logs/float64(r.Compared))
	return r
}

// Solved counts the runs that converged.
func Solved(records []Record) (count int) {
	for _, r := range records {
		if r.Converged() {
			count++
		}
	}
	return count
}
