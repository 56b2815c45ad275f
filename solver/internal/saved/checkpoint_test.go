package saved

import (
	"testing"
	"time"

	"github.com/hugeopt/hugeopt/solver/internal/iteration"
)

func TestWhenACheckpointIsDue(t *testing.T) {
	for _, c := range []struct {
		name                        string
		interval, cost, since, turn time.Duration
		want                        bool
	}{
		{"early in the interval", 10 * time.Hour, 0, 6 * time.Hour, time.Hour, false},
		{"if another such turn would overrun it", 10 * time.Hour, 0, 6 * time.Hour, 5 * time.Hour, true},
		{"by default, after a cheap one", 0, time.Second, time.Hour, 0, true},
		{"after one that took a fortieth of the time since", 0, time.Hour, 40 * time.Hour, 0, false},
		{"or a sixtieth", 0, time.Hour, 60 * time.Hour, 0, true},
	} {
		k := Keeper{Interval: c.interval, cost: c.cost, at: time.Now().Add(-c.since), turn: time.Now().Add(-c.turn)}
		if k.Due() != c.want {
			t.Errorf("%s: due is %v", c.name, !c.want)
		}
	}
}

func TestOnlyNewsIsSaved(t *testing.T) {
	s := newSetup(t)
	p := s.begin(t)
	defer p.close()
	p.machine.MaxEvals = 1
	rec := p.record()
	for i, c := range []struct {
		change func()
		news   bool
	}{
		{func() { p.iterate(); rec = p.record() }, true},
		{func() {}, false},
		{func() { rec.Status = iteration.Converged }, true},
		{func() { rec.Tags = map[string]string{"by": "me"} }, true},
		{func() {}, false},
	} {
		if c.change(); p.save(rec) != c.news {
			t.Errorf("step %d: saved is %v", i, !c.news)
		}
	}
	seen, err := Read(s.dir)
	if check(t, err); !seen.Live || seen.Status != iteration.Converged || seen.Tags["by"] != "me" {
		t.Errorf("another process sees %+v", seen.Record)
	}
}
