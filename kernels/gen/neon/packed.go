package main

import "fmt"

// These are as in package vecstore.
const (
	blockLen = 256
	valuesAt = 8 // the bytes of a block's scale
)

// loadValues turns the next eight int16s at p into four registers of float64s.
// float32 is exact for them, and takes fewer instructions on the way than int64.
func loadValues(vs []vec, p string) {
	emit("VLD1.P 16(%s), [%v]", p, vs[3])
	sxtl.set(vs[1], vs[3])
	sxtl2.set(vs[3], vs[3])
	for k := 0; k < len(vs); k += 2 {
		scvtf.set(vs[k+1], vs[k+1])
		fcvtl.set(vs[k], vs[k+1])
		fcvtl2.set(vs[k+1], vs[k+1])
	}
}

// eachBlock runs body on the values of each vector's block, with its scale in a register.
func (f *function) eachBlock(body func(values string, scale vec)) {
	headers, off, block, scale := f.param("vs"), f.param("off"), f.word(), f.vectors(1)[0]
	f.repeat(f.arg("count"), 1, func() {
		emit("MOVD.P %d(%s), %s", sliceHeader, headers, block)
		emit("ADD %s, %s", off, block)
		emit("VLD1R.P %d(%s), [%v]", valuesAt, block, scale)
		body(block, scale)
	})
}

// packedAxpy keeps a granule of sums in registers across all the vectors. It does
// all of the prefetching itself.
func packedAxpy() {
	f := begin("axpy", "", "dst *float64", "src *float64", "c float64", "coef *float64", "vs *byte", "count int", "off int", "ahead int", "alone int")
	dst, src, ahead, done, further := f.param("dst"), f.param("src"), f.param("ahead"), f.word(), f.word()
	sums, vs, c, term := f.vectors(granule/2), f.vectors(4), f.broadcast("c"), f.vectors(1)[0]
	emit("MOVD $0, %s", done)
	f.repeat(fmt.Sprint("$", blockLen/granule), 1, func() {
		for k := 0; k < len(sums); k += 4 {
			load(sums[k:k+4], src, f64)
		}
		for _, sum := range sums {
			fmul.set(sum, sum, c)
		}
		coefs := f.param("coef")
		f.eachBlock(func(values string, scale vec) {
			emit("VLD1R.P 8(%s), [%v]", coefs, term)
			fmul.set(term, term, scale)
			emit("ADD %s, %s", done, values)
			emit("ADD %s, %s, %s", ahead, values, further)
			emit("PRFM (%s), PLDL2KEEP", further)
			for k := 0; k < len(sums); k += 4 {
				loadValues(vs, values)
				for i, v := range vs {
					madd(sums[k+i], term, v)
				}
			}
		})
		for k := 0; k < len(sums); k += 4 {
			put(sums[k:k+4], dst)
		}
		emit("ADD $%d, %s", 2*granule, done)
	})
	emit("RET")
}

// packedDot prefetches only if no axpy has.
func packedDot(operands int) {
	f := begin(fmt.Sprint("dot", operands), "", "sums *float64", "operands *[]float64", "at int", "vs *byte", "count int", "off int", "ahead int", "alone bool")
	sums, headers, at, ahead, alone, further := f.param("sums"), f.param("operands"), f.param("at"), f.param("ahead"), f.word(), f.word()
	emit("MOVBU %s, %s", f.arg("alone"), alone)
	vs, loaded := f.vectors(4), f.vectors(4)
	f.eachBlock(func(values string, scale vec) {
		ps, acc := f.pointers(headers, operands), make([][]vec, operands)
		for p := range ps {
			emit("ADD %s<<3, %s", at, ps[p])
			acc[p] = f.zeros(4)
		}
		f.repeat(fmt.Sprint("$", blockLen/granule), 1, func() {
			fetched := f.label("fetched")
			emit("CBZ %s, %s", alone, fetched)
			emit("ADD %s, %s, %s", ahead, values, further)
			emit("PRFM (%s), PLDL2KEEP", further)
			place(fetched)
			for range granule / 8 {
				loadValues(vs, values)
				for p := range ps {
					load(loaded, ps[p], f64)
					for k, v := range vs {
						madd(acc[p][k], v, loaded[k])
					}
				}
			}
		})
		for _, partial := range acc {
			emit("FMULD %s, %s", scale.low(), total(partial).low())
			emit("FMOVD (%s), %s", sums, vs[0].low())
			emit("FADDD %s, %s", partial[0].low(), vs[0].low())
			emit("FMOVD.P %s, 8(%s)", vs[0].low(), sums)
		}
	})
	emit("RET")
}
