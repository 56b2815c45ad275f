// Package avx holds what the generators of amd64 assembly share: AVX-512 and AVX2
// behind one set of names, loops over granules, and reductions.
package avx

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Granule is as in package kernels.
const Granule = 32

const CacheLine = 64

// An ISA is an instruction set; Lanes is the float64s in one of its registers.
type ISA struct {
	Name  string
	Lanes int
}

// An Element is the stored type of the vectors that a kernel streams through.
type Element struct {
	Name string
	Size int
}

var (
	F64 = Element{"F64", 8}
	F32 = Element{"F32", 4}
)

// Sets are the instruction sets that each kernel is written for.
var Sets = []ISA{{"AVX512", 8}, {"AVX2", 4}}

// Text starts a function, whose name ends in that of the set.
func (s ISA) Text(signature, format string, args ...any) {
	build.TEXT(fmt.Sprintf(format, args...)+s.Name, build.NOSPLIT, signature)
	build.Pragma("noescape")
}

func (s ISA) Vec() reg.VecVirtual {
	if s.Lanes == 8 {
		return build.ZMM()
	}
	return build.YMM()
}

func (s ISA) Zeros(n int) []reg.VecVirtual {
	regs := make([]reg.VecVirtual, n)
	for i := range regs {
		regs[i] = s.Vec()
		build.VXORPD(regs[i], regs[i], regs[i])
	}
	return regs
}

// Broadcast fills a register with the float64 parameter param.
func (s ISA) Broadcast(param string) reg.VecVirtual {
	v := s.Vec()
	build.VBROADCASTSD(build.Load(build.Param(param), build.XMM()), v)
	return v
}

// At addresses the k-th register's worth of elements after element i of p.
func (s ISA) At(p, i reg.Register, elem Element, k int) operand.Mem {
	return operand.Mem{Base: p, Index: i, Scale: uint8(elem.Size), Disp: k * s.Lanes * elem.Size}
}

// Load reads a register of float64s from memory of either type.
func (s ISA) Load(m operand.Mem, elem Element) reg.VecVirtual {
	v := s.Vec()
	if elem == F32 {
		build.VCVTPS2PD(m, v)
	} else {
		build.VMOVUPD(m, v)
	}
	return v
}

func (s ISA) Constant(bits uint64) reg.VecVirtual {
	word, low, v := build.GP64(), build.XMM(), s.Vec()
	build.MOVQ(operand.U64(bits), word)
	build.VMOVQ(word, low)
	build.VBROADCASTSD(low, v)
	return v
}

// Param loads an integer or pointer parameter.
func Param(name string) reg.Register {
	return build.Load(build.Param(name), build.GP64())
}

var labels int

// Label returns a name that no other label has.
func Label(stem string) string {
	labels++
	return fmt.Sprint(stem, labels)
}

// Loop runs body for i = 0, Granule, ... below the parameter n, which is positive.
func Loop(body func(i reg.Register)) {
	n, i, top := Param("n"), build.GP64(), Label("loop")
	build.XORQ(i, i)
	build.Label(top)
	body(i)
	build.ADDQ(operand.U8(Granule), i)
	build.CMPQ(i, n)
	build.JLT(operand.LabelRef(top))
}

func Ret() {
	build.VZEROUPPER()
	build.RET()
}
