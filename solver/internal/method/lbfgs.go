package method

var lbfgs = Method{
	Name:           "lbfgs",
	Summary:        "limited-memory BFGS on the last m pairs (Nocedal)",
	Direction:      perPair(func(_ *History, i int) update { return bfgs(i) }),
	SkipsSProducts: true,
}

// Equation (2) of Hassan, Monsi and Leong is the two loops with one pair.
var fbfgs = Method{
	Name:           "fbfgs",
	Summary:        "matrix-free BFGS on the newest pair alone (Hassan, Monsi and Leong)",
	Direction:      lbfgs.Direction,
	OnePair:        true,
	SkipsSProducts: true,
}
