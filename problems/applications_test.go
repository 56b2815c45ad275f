package problems

import (
	"runtime"
	"testing"
)

func allocated(f func()) (total, live int64) {
	var before, after runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&before)
	f()
	runtime.GC()
	runtime.ReadMemStats(&after)
	return int64(after.TotalAlloc - before.TotalAlloc), int64(after.HeapAlloc) - int64(before.HeapAlloc)
}

func TestNoProblemMakesItsDataBeforeUse(t *testing.T) {
	for _, info := range List() {
		total, _ := allocated(func() {
			if _, err := New(info.Name, info.Fit(1e6), nil); err != nil {
				t.Error(err)
			}
		})
		if total > 1<<20 {
			t.Errorf("%s allocated %d bytes", info.Name, total)
		}
	}
}

func TestApplicationsStateTheirMemory(t *testing.T) {
	for _, info := range applicationProblems() {
		p, _ := New(info.Name, info.Fit(4000), nil)
		x, g := make([]float64, p.N), make([]float64, p.N)
		evaluate := func() { _, _ = p.Func(x, g) }
		_, data := allocated(evaluate)
		work, _ := allocated(evaluate)
		if data+work > p.Memory+8<<10 {
			t.Errorf("%s states %d bytes, and takes %d for data and %d for an evaluation", info.Name, p.Memory, data, work)
		}
		runtime.KeepAlive(p)
	}
}
