package main

import (
	"fmt"
	"math/bits"
)

const (
	sliceHeader = 24 // bytes
	cacheLine   = 64
)

var multiParams = []string{"vs *byte", "count int", "off int", "n int", "ahead int", "pace int"}

// pointers loads the data pointers of the first count slices at headers.
func (f *function) pointers(headers string, count int) []string {
	ps := make([]string, count)
	for j := range ps {
		ps[j] = f.word()
		emit("MOVD %d(%s), %s", j*sliceHeader, headers, ps[j])
	}
	return ps
}

// eachGroup runs pass on four of the count vectors at a time, then on two and on
// one. pass gets their pointers, from element off on, and a loop that prefetches.
func (f *function) eachGroup(elem element, pass func(ptrs []string, loop func(body func()))) {
	vs, left, ahead, spare := f.param("vs"), f.param("count"), f.word(), f.word()
	shift := bits.TrailingZeros(uint(elem.size))
	words, vecs := f.words, f.vecs
	for _, width := range []int{4, 2, 1} {
		f.words, f.vecs = words, vecs
		next, done := f.label("group"), f.label("done")
		place(next)
		emit("CMP $%d, %s", width, left)
		emit("BLT %s", done)
		ptrs := f.pointers(vs, width)
		emit("MOVD %s, %s", f.arg("off"), spare)
		for _, p := range ptrs {
			emit("ADD %s<<%d, %s", spare, shift, p)
		}
		emit("MOVD %s, %s", f.arg("ahead"), ahead)
		pace := f.param("pace")
		// The pointers move on by a granule and the prefetches by pace: none, half a
		// granule or a whole one. ahead is the distance between them.
		prefetch := func() {
			fetched, lines := f.label("fetched"), granule*elem.size/cacheLine/2
			for half := range 2 {
				emit("CMP $%d, %s", half*granule/2, pace)
				emit("BEQ %s", fetched)
				for _, p := range ptrs {
					emit("ADD %s<<%d, %s, %s", ahead, shift, p, spare)
					for l := range lines {
						emit("PRFM %d(%s), PLDL2KEEP", (half*lines+l)*cacheLine, spare)
					}
				}
			}
			place(fetched)
			emit("ADD %s, %s", pace, ahead)
			emit("SUB $%d, %s", granule, ahead)
		}
		pass(ptrs, func(body func()) { f.loop(func() { prefetch(); body() }) })
		emit("ADD $%d, %s", width*sliceHeader, vs)
		emit("SUB $%d, %s", width, left)
		emit("B %s", next)
		place(done)
	}
	emit("RET")
}

func axpy(elem element) {
	f := begin("axpy"+elem.name, "", append([]string{"dst *float64", "src *float64", "c float64", "coef *float64"}, multiParams...)...)
	src, coefs, c := f.param("src"), f.param("coef"), f.broadcast("c")
	f.eachGroup(elem, func(ptrs []string, loop func(func())) {
		dst, coef, sums, vs := f.param("dst"), f.vectors(len(ptrs)), f.vectors(4), f.vectors(4)
		for _, v := range coef {
			emit("VLD1R.P 8(%s), [%v]", coefs, v)
		}
		loop(func() {
			for range granule / 8 {
				load(sums, src, f64)
				for _, sum := range sums {
					fmul.set(sum, sum, c)
				}
				for j, p := range ptrs {
					load(vs, p, elem)
					for k, sum := range sums {
						madd(sum, coef[j], vs[k])
					}
				}
				put(sums, dst)
			}
		})
		// The next group adds to what this one has left.
		emit("MOVD %s, %s", f.arg("dst"), src)
		emit("FMOVD $1.0, %s", c.low())
		emit("VDUP %s, %v", c.as("D[0]"), c)
	})
}

func dot(elem element, operands int) {
	f := begin(fmt.Sprint("dot", operands, elem.name), "", append([]string{"sums *float64", "operands *[]float64"}, multiParams...)...)
	sums, headers := f.param("sums"), f.param("operands")
	f.eachGroup(elem, func(ptrs []string, loop func(func())) {
		// Each product gets as many sums as fit, to hide the latency of the multiply-add.
		copies := 2
		if len(ptrs)*operands <= 4 {
			copies = 4
		}
		ps, vs := f.pointers(headers, operands), f.vectors(copies)
		loaded, acc := make([][]vec, operands), make([][]vec, len(ptrs)*operands)
		for p := range loaded {
			loaded[p] = f.vectors(copies)
		}
		for a := range acc {
			acc[a] = f.zeros(copies)
		}
		loop(func() {
			for range granule / (2 * copies) {
				for p := range loaded {
					load(loaded[p], ps[p], f64)
				}
				for j, ptr := range ptrs {
					load(vs, ptr, elem)
					for p := range loaded {
						for k, v := range vs {
							madd(acc[j*operands+p][k], v, loaded[p][k])
						}
					}
				}
			}
		})
		addTo(sums, vs[0], acc...)
	})
}
