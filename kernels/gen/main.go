// Command gen writes the amd64 assembly of package kernels. It is a module of
// its own so that users of hugeopt do not depend on avo.
package main

import (
	"github.com/hugeopt/hugeopt/kernels/gen/internal/avx"
	"github.com/mmcloughlin/avo/build"
)

// An isa writes the kernels for one instruction set.
type isa struct{ avx.ISA }

func main() {
	build.ConstraintExpr("!purego")
	for _, base := range avx.Sets {
		set := isa{base}
		for _, elem := range []avx.Element{avx.F64, avx.F32} {
			set.axpy(elem)
			for operands := 1; operands <= 3; operands++ {
				set.dot(elem, operands)
			}
			set.store(elem)
			set.difference(elem)
		}
		set.step()
		set.multiply()
		set.widen()
		set.copy()
	}
	fence()
	build.Generate()
}
