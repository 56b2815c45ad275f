package ranks

// Ownership says which variables each rank holds: those from its entry up to the next.
type Ownership []int

// Divide returns the ownership that [Partition] gives.
func Divide(n, halo, size int) Ownership {
	starts := make(Ownership, size+1)
	for rank := range size {
		starts[rank], starts[rank+1] = Partition(n, halo, rank, size)
	}
	return starts
}

// Range returns a rank's variables.
func (o Ownership) Range(rank int) (lo, hi int) { return o[rank], o[rank+1] }

// Partition is solver.Partition.
func Partition(n, halo, rank, size int) (lo, hi int) {
	// A whole halo per unit, so that a halo never reaches past the next rank.
	unit := (max(min(halo, n), 1) + 7) &^ 7
	units := (n-1)/unit + 1
	start := func(rank int) int {
		if before := rank*(units/size) + min(rank, units%size); before < units {
			return before * unit
		}
		return n
	}
	return start(rank), start(rank + 1)
}

// Halos are a vector's entries at the two ends of this rank's range, and those
// just beyond it. An end that has no neighbour has nothing beyond it.
type Halos struct{ First, Last, Before, After []float64 }

// NewHalos allocates the halos of the range from lo to hi, out of n.
func NewHalos(halo, lo, hi, n int) *Halos {
	return &Halos{
		First: make([]float64, min(halo, hi-lo)), Last: make([]float64, min(halo, hi-lo)),
		Before: make([]float64, min(halo, lo)), After: make([]float64, min(halo, n-hi)),
	}
}

// Trade sends the ends to the neighbours and receives theirs. It does so even with
// an error held, since they are waiting.
func (t *Team) Trade(h *Halos) {
	left, right, first, last := -1, -1, []float64(nil), []float64(nil)
	if len(h.Before) > 0 {
		left, first = t.Rank-1, h.First
	}
	if len(h.After) > 0 {
		right, last = t.Rank+1, h.Last
	}
	t.Hold(t.sendRecv(last, right, h.Before, left))
	t.Hold(t.sendRecv(first, left, h.After, right))
}

func (t *Team) sendRecv(send []float64, to int, recv []float64, from int) error {
	return t.talk(len(send), func() error { return t.comm.SendRecv(asBytes(send), to, asBytes(recv), from) })
}
