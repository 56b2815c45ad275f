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

const CacheLine, SliceHeader = 64, 24 // bytes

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

// Spread fills a register with one float64.
func (s ISA) Spread(x operand.Op) reg.VecVirtual {
	v := s.Vec()
	build.VBROADCASTSD(x, v)
	return v
}

// Broadcast fills a register with the float64 parameter param.
func (s ISA) Broadcast(param string) reg.VecVirtual {
	return s.Spread(build.Load(build.Param(param), build.XMM()))
}

// Half is the lower half of v, which holds as many 32-bit numbers as v does float64s.
func (s ISA) Half(v reg.VecVirtual) reg.Register {
	if s.Lanes == 8 {
		return v.AsY()
	}
	return v.AsX()
}

// Upper copies the upper half of v to the lower half of a new register.
func (s ISA) Upper(v reg.VecVirtual) reg.VecVirtual {
	upper := s.Vec()
	if s.Lanes == 8 {
		build.VEXTRACTF64X4(operand.U8(1), v, upper.AsY())
	} else {
		build.VEXTRACTF128(operand.U8(1), v, upper.AsX())
	}
	return upper
}

// Narrow rounds v to float32s, in the lower half of dst.
func (s ISA) Narrow(dst, v reg.VecVirtual) reg.Register {
	if s.Lanes == 8 {
		build.VCVTPD2PS(v, dst.AsY())
	} else {
		build.VCVTPD2PSY(v, dst.AsX())
	}
	return s.Half(dst)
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

// Scalar puts a constant in the lowest lane of a register.
func Scalar(bits uint64) reg.VecVirtual {
	word, v := build.GP64(), build.XMM()
	build.MOVQ(operand.U64(bits), word)
	build.VMOVQ(word, v)
	return v
}

func (s ISA) Constant(bits uint64) reg.VecVirtual { return s.Spread(Scalar(bits)) }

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

// Repeat runs body for i = 0, step, ... below end, which is positive.
func Repeat(step int, end operand.Op, body func(i reg.Register)) {
	i, top := build.GP64(), Label("loop")
	build.XORQ(i, i)
	build.Label(top)
	body(i)
	build.ADDQ(operand.U8(step), i)
	build.CMPQ(i, end)
	build.JLT(operand.LabelRef(top))
}

// Loop runs body on each granule of the parameter n.
func Loop(body func(i reg.Register)) { Repeat(Granule, Param("n"), body) }

// Pointer loads the data pointer of the j-th slice at headers.
func Pointer(headers reg.Register, j int) reg.Register {
	p := build.GP64()
	build.MOVQ(operand.Mem{Base: headers, Disp: j * SliceHeader}, p)
	return p
}

// EachGroup runs pass on the parameter vs, which is count slices: on the data pointers
// of four at a time, then of two and of one, each moved on by off elements.
func EachGroup(elem Element, pass func(ptrs []reg.Register)) {
	vs, left := Param("vs"), Param("count")
	for _, width := range []int{4, 2, 1} {
		next, done := Label("group"), Label("done")
		build.Label(next)
		build.CMPQ(left, operand.U8(width))
		build.JLT(operand.LabelRef(done))
		ptrs, off := make([]reg.Register, width), Param("off")
		for j := range ptrs {
			ptrs[j] = Pointer(vs, j)
			build.LEAQ(operand.Mem{Base: ptrs[j], Index: off, Scale: uint8(elem.Size)}, ptrs[j])
		}
		pass(ptrs)
		build.ADDQ(operand.U8(width*SliceHeader), vs)
		build.SUBQ(operand.U8(width), left)
		build.JMP(operand.LabelRef(next))
		build.Label(done)
	}
}

func Ret() {
	build.VZEROUPPER()
	build.RET()
}
