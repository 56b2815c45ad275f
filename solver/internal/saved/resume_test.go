package saved

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/hugeopt/hugeopt/solver/internal/advice"
	"github.com/hugeopt/hugeopt/solver/internal/iteration"
	"github.com/hugeopt/hugeopt/solver/internal/sweep"
)

func TestAResumeEvaluatesWhatAnUnbrokenRunDoes(t *testing.T) {
	want := newSetup(t).keep(t, 12).evaluated
	for _, cut := range []int{1, 2, 9} { // at the start, within the first search, and with a full history
		s := newSetup(t)
		got := s.keep(t, cut).evaluated
		if got = append(got, s.keep(t, 12).evaluated...); !reflect.DeepEqual(got, want) {
			t.Errorf("cut after %d evaluations, the run took other points", cut)
		}
	}
}

func TestDamageCostsWhatRestsOnIt(t *testing.T) {
	for _, c := range []struct {
		role        string
		evaluations int
		want        iteration.Loss
	}{
		{sweep.RoleG, 9, iteration.Loss{Gradient: true}},
		{sweep.RoleS, 2, iteration.Loss{Direction: true}},
		{sweep.PairRole(0), 9, iteration.Loss{Pairs: []int{0}}},
		{sweep.PairRole(3), 9, iteration.Loss{Pairs: []int{1}}},
	} {
		s := newSetup(t)
		s.keep(t, c.evaluations)
		s.damage(t, c.role)
		found, p, err := s.resume(t)
		check(t, err)
		if !found.Damaged || !reflect.DeepEqual(found.Loss, c.want) || !slices.Equal(p.warnings, []advice.Code{advice.Damage}) {
			t.Errorf("%s: lost %+v, with warnings %v", c.role, found.Loss, p.warnings)
		}
	}
}

func TestADamagedXFallsBackToTheCheckpointBefore(t *testing.T) {
	s := newSetup(t)
	s.keep(t, 8, 9)
	s.damage(t, sweep.RoleX)
	found, _, err := s.resume(t)
	if check(t, err); found.State.Evaluations != 8 || !found.Damaged {
		t.Errorf("going on from %d evaluations", found.State.Evaluations)
	}
}

func TestARunStartsOverOnlyIfItIsGivenAllItsInputs(t *testing.T) {
	all := sweep.Inputs{Start: constant(100), Diagonal: constant(2), Box: [3]sweep.Source{sweep.Upper: constant(200)}}
	for name, leaveOut := range map[string]func(*sweep.Inputs){
		"nothing":      func(*sweep.Inputs) {},
		"the start":    func(in *sweep.Inputs) { in.Start = nil },
		"the diagonal": func(in *sweep.Inputs) { in.Diagonal = nil },
		"the bound":    func(in *sweep.Inputs) { in.Box[sweep.Upper] = nil },
	} {
		s := setup{dir: t.TempDir(), in: all, diagonal: true, upper: true}
		s.keep(t, 3)
		s.damage(t, sweep.RoleX)
		leaveOut(&s.in)
		if found, _, err := s.resume(t); found.Record != nil || (err == nil) != (name == "nothing") {
			t.Errorf("without %s: %v", name, err)
		}
	}
}

func TestAnOlderCheckpointThatIsRefusedDoesNotHideTheDamage(t *testing.T) {
	s := newSetup(t)
	p := s.begin(t)
	for _, p.machine.MaxEvals = range []int{8, 9} { // as if a restart had changed the method
		p.Identity.Method = map[int]string{8: "cg-pr", 9: "lbfgs"}[p.machine.MaxEvals]
		p.iterate()
		p.save(p.record())
	}
	p.close()
	s.damage(t, sweep.RoleX)
	if _, _, err := s.resume(t); err == nil || !strings.Contains(err.Error(), "checksum") || !strings.Contains(err.Error(), "cg-pr") {
		t.Errorf("got %v", err)
	}
}

func TestOtherKernelsAreAllowedForAndWarnedOf(t *testing.T) {
	for _, c := range []struct{ other, restart, warns bool }{{false, false, false}, {true, false, true}, {true, true, false}} {
		s := newSetup(t)
		p := s.begin(t)
		p.machine.MaxEvals = 3
		p.iterate()
		rec := p.record()
		if c.other {
			rec.Kernels = "abacus"
		}
		p.save(rec)
		p.close()
		s.restart = c.restart
		_, p, err := s.resume(t)
		if check(t, err); p.Vectors.OtherKernels != c.other || slices.Contains(p.warnings, advice.OtherKernels) != c.warns {
			t.Errorf("%+v: OtherKernels is %v, with warnings %v", c, p.Vectors.OtherKernels, p.warnings)
		}
	}
}

func TestARestartMayChangeTheHaloOnlyOnOneRank(t *testing.T) {
	for count, admitted := range map[int]bool{1: true, 2: false} {
		stored, now := Identity{N: 1000, Ranks: count, Halo: 1}, Identity{N: 1000, Ranks: count, Halo: 100}
		if err := stored.admit(now, "run", true, nil); (err == nil) != admitted {
			t.Errorf("on %d ranks: %v", count, err)
		}
	}
}
