package avx

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A Putter rounds v to the type of dst, and stores it as the granule's k-th register.
type Putter func(v reg.VecVirtual, k int)

// StoringLoop is Loop for a body that stores to the parameter dst. It is written
// twice: with non-temporal stores, if the parameter bypass asks for them and dst
// is aligned as they need, and with plain ones.
func (s ISA) StoringLoop(elem Element, body func(i reg.Register, put Putter)) {
	dst, bypass := Param("dst"), build.Load(build.Param("bypass"), build.GP8())
	version := func(move Operation) {
		Loop(func(i reg.Register) {
			body(i, func(v reg.VecVirtual, k int) {
				stored := reg.Register(v)
				if elem == F32 {
					stored = s.Narrow(s.Vec(), v)
					build.VCVTPS2PD(stored, v)
				}
				move(stored, s.At(dst, i, elem, k))
			})
		})
	}
	plain, done := Label("plain"), Label("done")
	build.TESTB(bypass, bypass)
	build.JEQ(operand.LabelRef(plain))
	build.TESTQ(operand.U32(CacheLine-1), dst)
	build.JNE(operand.LabelRef(plain))
	version(func(ops ...operand.Op) { build.VMOVNTPD(ops[0], ops[1]) })
	build.JMP(operand.LabelRef(done))
	build.Label(plain)
	version(build.VMOVUPD)
	build.Label(done)
}
