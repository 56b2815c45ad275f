package main

import (
	"fmt"
	"log"
	"strings"
)

// A vec is the number of a register that holds two float64s.
type vec uint32

func (v vec) String() string { return fmt.Sprintf("V%d.D2", uint32(v)) }

func (v vec) as(shape string) string { return fmt.Sprintf("V%d.%s", uint32(v), shape) }

func (v vec) low() string { return fmt.Sprint("F", uint32(v)) }

// An opcode is an instruction that Go's assembler lacks, with its register fields empty.
type opcode struct {
	name string
	bits uint32
}

var (
	fadd   = opcode{"FADD", 0x4e60d400}
	fsub   = opcode{"FSUB", 0x4ee0d400}
	fmul   = opcode{"FMUL", 0x6e60dc00}
	fmax   = opcode{"FMAX", 0x4e60f400}
	fcmgt  = opcode{"FCMGT", 0x6ee0e400}
	fabs   = opcode{"FABS", 0x4ee0f800}
	faddp  = opcode{"FADDP", 0x7e70d800}
	fmaxp  = opcode{"FMAXP", 0x7e70f800}
	fcvtl  = opcode{"FCVTL", 0x0e617800}
	fcvtl2 = opcode{"FCVTL2", 0x4e617800}
	fcvtn  = opcode{"FCVTN", 0x0e616800}
	fcvtn2 = opcode{"FCVTN2", 0x4e616800}
	sxtl   = opcode{"SXTL", 0x0f10a400} // these three are for 32-bit lanes
	sxtl2  = opcode{"SXTL2", 0x4f10a400}
	scvtf  = opcode{"SCVTF", 0x4e21d800}
)

// set writes dst = op(sources), with the operands in Arm's order.
func (op opcode) set(dst vec, sources ...vec) {
	bits, operands := op.bits|uint32(dst), fmt.Sprint("V", uint32(dst))
	for i, v := range sources {
		bits |= uint32(v) << [2]int{5, 16}[i]
		operands += fmt.Sprint(", V", uint32(v))
	}
	emit("WORD $%#08x // %s %s", bits, op.name, operands)
}

// madd adds a*b to sum, with one rounding.
func madd(sum, a, b vec) { emit("VFMLA %v, %v, %v", a, b, sum) }

// vectors returns n new registers in a row, as loads and stores need them.
func (f *function) vectors(n int) []vec {
	vs := make([]vec, n)
	for i := range vs {
		vs[i] = vec(f.vecs + i)
	}
	if f.vecs += n; f.vecs > 32 {
		log.Fatal("out of vector registers")
	}
	return vs
}

func (f *function) zeros(n int) []vec {
	vs := f.vectors(n)
	for _, v := range vs {
		emit("VMOVI $0, %s", v.as("B16"))
	}
	return vs
}

// broadcast fills a new register with a float64 parameter.
func (f *function) broadcast(name string) vec {
	v := f.vectors(1)[0]
	emit("FMOVD %s, %s", f.arg(name), v.low())
	emit("VDUP %s, %v", v.as("D[0]"), v)
	return v
}

func list(vs []vec) string {
	var names []string
	for _, v := range vs {
		names = append(names, v.String())
	}
	return "[" + strings.Join(names, ", ") + "]"
}

// load fills two or four registers from p, and moves p on.
func load(vs []vec, p string, elem element) {
	raw := vs[len(vs)-len(vs)*elem.size/8:]
	emit("VLD1.P %d(%s), %s", 16*len(raw), p, list(raw))
	for k := 0; elem == f32 && k < len(raw); k++ {
		fcvtl.set(vs[2*k], raw[k])
		fcvtl2.set(vs[2*k+1], raw[k])
	}
}

// put stores registers at p, and moves p on.
func put(vs []vec, p string) { emit("VST1.P %s, %d(%s)", list(vs), 16*len(vs), p) }

// putRounded is put for a pair of registers, which it first rounds to elem.
func putRounded(pair []vec, p string, elem element, spare vec) {
	if elem == f64 {
		put(pair, p)
		return
	}
	fcvtn.set(spare, pair[0])
	fcvtn2.set(spare, pair[1])
	put([]vec{spare}, p)
	fcvtl.set(pair[0], spare)
	fcvtl2.set(pair[1], spare)
}

// total leaves the sum of all the lanes of vs in the low half of the first.
func total(vs []vec) vec {
	for _, v := range vs[1:] {
		fadd.set(vs[0], vs[0], v)
	}
	faddp.set(vs[0], vs[0])
	return vs[0]
}

// addTo adds the total of each list of registers to the next float64 at sums,
// and moves sums on.
func addTo(sums string, spare vec, lists ...[]vec) {
	for _, vs := range lists {
		emit("FMOVD (%s), %s", sums, spare.low())
		emit("FADDD %s, %s", total(vs).low(), spare.low())
		emit("FMOVD.P %s, 8(%s)", spare.low(), sums)
	}
}
