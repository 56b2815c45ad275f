package residency

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/hugeopt/hugeopt/vecstore/internal/format"
)

func drawDemand(t *rapid.T) Demand {
	d := Demand{
		Overhead: rapid.Int64Range(0, 64<<20).Draw(t, "overhead"),
		InUse:    [2]int{rapid.IntRange(3, 6).Draw(t, "iterates"), rapid.IntRange(0, 40).Draw(t, "history")},
		Lanes:    rapid.IntRange(5, 24).Draw(t, "lanes"),
		Lane:     rapid.Int64Range(1, 1000).Draw(t, "lane") * format.Page,
		Lends:    rapid.Bool().Draw(t, "lends"), Doubles: rapid.Bool().Draw(t, "doubles"), OnePair: rapid.Bool().Draw(t, "one pair"),
	}
	bytes, copies := int64(8)<<rapid.IntRange(8, 30).Draw(t, "log n"), rapid.IntRange(1, 2).Draw(t, "copies")
	d.Bytes = [2]int64{bytes, bytes >> rapid.IntRange(0, 2).Draw(t, "narrowing")}
	for class, count := range d.InUse {
		d.Files[class], d.Footprint[class] = copies*count, d.Bytes[class]+format.Page
		d.WorkingSet += int64(count) * d.Bytes[class]
	}
	d.Mem = d.Overhead + d.WorkingSet*rapid.Int64Range(0, 300).Draw(t, "percent")/100
	return d
}

func TestPlanStaysWithinTheBudget(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		d := drawDemand(t)
		p, need := Divide(d)
		if need > 0 {
			d.Mem = need
			if p, need = Divide(d); need > 0 {
				t.Fatalf("the budget of %d that was asked for is too small", d.Mem)
			}
		}
		total := d.Overhead + int64(p.Staging+p.prefix)
		for class, quota := range p.Quota {
			total += int64(quota) * d.Footprint[class]
			if quota > d.Files[class] || quota < d.InUse[class] && int64(p.Staging) < d.Lane {
				t.Fatalf("class %d has a quota of %d, with %d bytes for streaming", class, quota, p.Staging)
			}
		}
		if total > d.Mem || p.Resident > d.WorkingSet || p.prefix%format.Page != 0 {
			t.Fatalf("%+v takes %d bytes of %d", p, total, d.Mem)
		}
	})
}

func TestBuffersTakeHalfOfTheRAMUnlessTheRunStreams(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		d := drawDemand(t)
		p, need := Divide(d)
		if need > 0 {
			return
		}
		available := d.Mem * rapid.Int64Range(1, 30).Draw(t, "tenths") / 10
		p.AllowBuffers(d, func() int64 { return available })
		var total int64
		for class, buffers := range p.Buffers {
			if total += int64(buffers) * d.Bytes[class]; buffers > min(p.Quota[class], d.InUse[class]) {
				t.Fatalf("class %d has too many buffers in %+v", class, p)
			}
		}
		if total > available/2 && (!p.greedy || d.Lends || p.Resident == d.WorkingSet) || total > available {
			t.Fatalf("%+v takes %d bytes of %d", p, total, available)
		}
	})
}

func TestWhatEveryIterationWritesHasFirstClaim(t *testing.T) {
	const vector = 1 << 30
	sizes := [2]int64{vector, vector}
	d := Demand{Mem: 3*vector + vector/2, InUse: [2]int{3, 2}, Files: [2]int{3, 2}, Bytes: sizes, Footprint: sizes, WorkingSet: 5 * vector, Lanes: 5, Lane: 1 << 20}
	if p, _ := Divide(d); p.Quota != [2]int{3, 0} || p.prefixClass != format.History || p.prefix == 0 {
		t.Errorf("got %+v", p)
	}
	d.OnePair = true
	if p, _ := Divide(d); p.Quota != [2]int{1, 2} || p.prefixClass != format.Iterate || p.prefix == 0 {
		t.Errorf("with one pair, got %+v", p)
	}
}
