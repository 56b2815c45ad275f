package residency

import (
	"slices"

	"github.com/edsrzf/mmap-go"

	"github.com/hugeopt/hugeopt/vecstore/internal/format"
	"github.com/hugeopt/hugeopt/vecstore/internal/sys"
)

// A buffer is private memory that holds a resident vector in place of its file's
// mapping. The kernel writes dirty mapped pages back again and again once there are
// many, and stalls their writer; a buffer is written only when its vector is saved.
type buffer struct {
	memory mmap.MMap
	pages  []byte // the part for the elements, in whole pages as direct I/O needs
}

// getBuffer returns a vacant buffer or a new one. If RAM has become scarce, it returns zero
// and gives up on new ones: other runs, or the objective's own data, may need that RAM.
func (p *Pool) getBuffer(class format.Class) (b buffer) {
	if vacant := p.vacant[class]; len(vacant) > 0 {
		b, p.vacant[class] = vacant[len(vacant)-1], vacant[:len(vacant)-1]
		return b
	}
	t := &p.policy[class]
	offset := p.Files.Offset(class, t.buffers) // staggered as files are
	size := offset + format.RoundUp(p.Files.Bytes(class), format.Page)
	if p.ramFor(size) {
		if memory, err := sys.NewPages(size); err == nil && p.occupy(memory) {
			t.buffers++
			return buffer{memory, memory[offset:]}
		}
	}
	p.limitBuffers(class, t.buffers)
	return buffer{}
}

func (p *Pool) ramFor(bytes int) bool { return sys.Memory()-int64(bytes) >= p.plan.headroom }

func (p *Pool) limitBuffers(class format.Class, most int) {
	p.plan.Buffers[class] = most
	p.follow(p.plan)
}

// occupy touches new memory piece by piece, if the run streams, so that runs that start
// together see each other's use of RAM grow. If too little is left, it frees the memory.
func (p *Pool) occupy(memory mmap.MMap) bool {
	if p.plan.Staging == 0 {
		return true
	}
	piece := int(min(max(p.plan.headroom/8, 1<<20), 256<<20))
	for rest := []byte(memory); len(rest) > 0; rest = rest[min(piece, len(rest)):] {
		if !p.ramFor(len(rest)) {
			_ = memory.Unmap() // which fails only for what is not a mapping
			return false
		}
		for i := 0; i < min(piece, len(rest)); i += format.Page {
			rest[i] = 0
		}
	}
	return true
}

// vacate takes v's buffer, if it has one, and leaves v with what its file holds.
func (p *Pool) vacate(v *Vector) {
	if v.place == buffered {
		p.vacant[v.File.Class] = append(p.vacant[v.File.Class], v.buffer)
		v.buffer, v.place = buffer{}, onDisk
	}
}

// dropBuffer frees the buffer of vector id, which is streamed from then on. If id is none,
// it frees a vacant buffer.
func (p *Pool) dropBuffer(class format.Class, id int) error {
	if id != none {
		v := p.vectors[class][id]
		if err := v.File.Save(v.buffer.pages); err != nil {
			return err
		}
		p.vacate(v)
	}
	p.policy[class].buffers--
	b := p.getBuffer(class)
	return b.memory.Unmap()
}

// YieldRAM frees one buffer if the plan let buffers take more than half of the RAM, and
// other programs have since used much of the rest.
func (p *Pool) YieldRAM() error {
	if !p.plan.greedy || sys.Memory() >= p.plan.headroom/2 {
		return nil
	}
	for _, class := range slices.Backward(p.plan.order[:]) {
		if t := &p.policy[class]; t.buffers > 0 {
			p.limitBuffers(class, t.buffers-1)
			return p.dropBuffer(class, t.bufferToDrop())
		}
	}
	return nil
}
