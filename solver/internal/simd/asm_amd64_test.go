//go:build !purego

package simd

import "testing"

func TestTheOtherWayOfPrefetching(t *testing.T) {
	fetchNear = !fetchNear
	defer func() { fetchNear = !fetchNear }()
	for name, test := range map[string]func(*testing.T){
		"AddSquares": TestAddSquares, "Subgradient": TestSubgradient, "Mask": TestMask, "Step": TestStep, "Measure": TestMeasure,
	} {
		t.Run(name, test)
	}
}
