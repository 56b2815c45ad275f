package work

// Renewal asks for s to be formed ahead of its trial point, in a sweep that also
// rewrites the history and the diagonal. s is made from them as they were.
type Renewal struct {
	// Rewrite says that Vectors take the place of the history. Each lists the
	// coefficients of the old one.
	Rewrite bool
	Vectors [][]float64
	// If Fade is not zero, the learned part of the diagonal loses that share of its
	// logarithm. With Weights, which are as in Trial.Survey, the diagonal is also
	// multiplied by the fourth root of P/Q.
	Fade    float64
	Weights []float64
}

// Survey holds sums over P and Q: for each variable, the weighted sums of its squares
// in the newest s and in the newest y.
type Survey struct {
	// Overlap is that of sqrt(PQ), and Peak that of P^2.
	Overlap, Peak float64
	// PlainP and PlainQ are those of P and Q without the learned part of the diagonal.
	PlainP, PlainQ float64
}
