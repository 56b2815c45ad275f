package session

import (
	"testing"

	"github.com/hugeopt/hugeopt/solver"
)

func TestDistanceFromStop(t *testing.T) {
	for want, p := range map[string]solver.Progress{
		"":                  {StopRatio: 0.5},
		"  26x from stop":   {StopRatio: 26},
		"  1234x from stop": {StopRatio: 1234.2},
		"  confirming":      {StopRatio: 26, Confirming: true},
	} {
		if got := distanceFromStop(p); got != want {
			t.Errorf("%+v: got %q, want %q", p, got, want)
		}
	}
}
