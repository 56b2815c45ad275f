//go:build !purego

package quant

// NEON has the products with the history, where the time goes, and no more.
var sets = map[string]set{
	"neon": {axpy: axpyNEON, dot: [...]dotFunc{dot1NEON, dot2NEON, dot3NEON}},
}
