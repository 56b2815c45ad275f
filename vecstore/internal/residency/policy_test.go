package residency

import (
	"flag"
	"os"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/hugeopt/hugeopt/vecstore/internal/format"
)

// Property tests are seeded, so that a run can be repeated; -rapid.seed=0 explores.
func TestMain(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "500", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}

func tableOf(quota, buffers, maxBuffers int, slots ...slot) *table {
	t := &table{quota: quota, buffers: buffers, maxBuffers: maxBuffers}
	for i := range slots {
		t.slots = append(t.slots, &slots[i])
	}
	return t
}

func TestPickTakesTheCheapestFreeSlot(t *testing.T) {
	constant := tableOf(2, 0, 0, slot{used: true, pinned: true}, slot{used: true})
	constant.minUnpinned = 2
	for name, c := range map[string]struct {
		table *table
		want  int
	}{
		"one that is in RAM already":      {tableOf(1, 0, 0, slot{}, slot{place: mapped}), 1},
		"one that can fill a buffer":      {tableOf(2, 1, 1, slot{place: mapped}, slot{}), 1},
		"one for a buffer yet to be made": {tableOf(2, 0, 1, slot{place: mapped}, slot{}), 1},
		"any before an older one":         {tableOf(1, 0, 0, slot{older: true, place: mapped}, slot{}), 1},
		"an older one before none":        {tableOf(1, 0, 0, slot{pinned: true}, slot{older: true}), 1},
		"none":                            {tableOf(2, 0, 0, slot{pinned: true}, slot{used: true}), none},
		"a new one beside a constant":     {constant, 2},
	} {
		if got := c.table.pick(); got != c.want {
			t.Errorf("%s: picked %d, want %d", name, got, c.want)
		}
	}
}

func TestExcessStartsWithWhatIsCheapestToLose(t *testing.T) {
	inBuffer, inCache, idle := slot{used: true, place: buffered}, slot{used: true, place: mapped}, slot{place: mapped}
	for name, c := range map[string]struct {
		table *table
		want  int
	}{
		"an idle mapping": {tableOf(0, 2, 2, inBuffer, inCache, idle), 2},
		"a vacant buffer": {tableOf(0, 2, 2, inBuffer, inCache), none},
		"a used mapping":  {tableOf(0, 1, 2, inBuffer, inCache), 1},
		"a used buffer":   {tableOf(0, 1, 2, slot{}, inBuffer), 1},
	} {
		if got, over := c.table.excess(); got != c.want || !over {
			t.Errorf("%s: got %d and %v, want %d", name, got, over, c.want)
		}
	}
}

// A simulation plays the Pool's part, and keeps its own record of the checkpoints.
type simulation struct {
	policy
	last, older []*slot
}

func (m *simulation) count(class format.Class, match func(*slot) bool) (count int) {
	for _, s := range m.policy[class].slots {
		if match(s) {
			count++
		}
	}
	return count
}

func (m *simulation) ram(class format.Class) int {
	return m.policy[class].buffers + m.count(class, func(s *slot) bool { return s.place == mapped })
}

func (m *simulation) takeOne(t *rapid.T, class format.Class) {
	table := &m.policy[class]
	free := func(s *slot) bool { return !s.used && !slices.Contains(m.last, s) }
	others := m.count(class, func(s *slot) bool { return free(s) && !slices.Contains(m.older, s) })
	id := m.take(class)
	if id == none {
		if m.count(class, free) > 0 {
			t.Fatal("a free slot was not found")
		}
		return
	}
	s := table.slots[id]
	if !free(s) {
		t.Fatalf("slot %d is in use, or in the last checkpoint", id)
	}
	if slices.Contains(m.older, s) {
		if m.older = nil; others > 0 {
			t.Fatalf("the older checkpoint was broken while %d other slots were free", others)
		}
	}
	if s.used = true; s.place != onDisk {
		return
	}
	to, evict := table.admit()
	if evict != none {
		if victim := table.slots[evict]; victim.used || victim.place != mapped || m.ram(class) < table.quota {
			t.Fatalf("evicted %+v with %d of %d in RAM", victim, m.ram(class), table.quota)
		}
		table.slots[evict].place = onDisk
	}
	inBuffers := m.count(class, func(s *slot) bool { return s.place == buffered })
	if to == buffered && inBuffers == table.buffers {
		table.buffers++
	}
	if to == mapped && inBuffers < table.maxBuffers {
		t.Fatal("a vector is mapped though it could have a buffer")
	}
	if s.place = to; to == onDisk && m.count(class, func(s *slot) bool { return s.used && s.place != onDisk }) < table.quota {
		t.Fatal("a vector is streamed though the quota has RAM for it")
	}
}

func (m *simulation) shrink(t *rapid.T, class format.Class) {
	table := &m.policy[class]
	table.quota = rapid.IntRange(0, len(table.slots)).Draw(t, "quota")
	want := min(m.ram(class), table.quota)
	for id, over := table.excess(); over; id, over = table.excess() {
		if id == none || table.slots[id].place == buffered {
			table.buffers--
		}
		if id != none {
			table.slots[id].place = onDisk
		}
	}
	if m.ram(class) != want {
		t.Fatalf("%d are left in RAM, want %d", m.ram(class), want)
	}
}

func TestPolicyKeepsItsPromises(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var m simulation
		for class := range format.Classes {
			slots := rapid.IntRange(1, 6).Draw(t, "slots")
			quota := rapid.IntRange(0, slots).Draw(t, "quota")
			m.policy[class] = *tableOf(quota, 0, rapid.IntRange(0, quota).Draw(t, "buffers"), make([]slot, slots)...)
		}
		class := rapid.SampledFrom([]format.Class{format.Iterate, format.History})
		take := func(t *rapid.T) { m.takeOne(t, class.Draw(t, "class")) }
		t.Repeat(map[string]func(*rapid.T){
			"take": take, "take too": take,
			"shrink": func(t *rapid.T) { m.shrink(t, class.Draw(t, "class")) },
			"release": func(t *rapid.T) {
				m.each(func(s *slot) {
					if s.used = s.used && rapid.Bool().Draw(t, "keep"); !s.used && s.place == buffered {
						s.place = onDisk
					}
				})
			},
			"commit": func(*rapid.T) {
				m.older, m.last = m.last, nil
				m.each(func(s *slot) {
					if s.used {
						m.last = append(m.last, s)
					}
				})
				m.commit(m.last)
			},
			"": func(t *rapid.T) {
				for class, table := range m.policy {
					inBuffers := m.count(format.Class(class), func(s *slot) bool { return s.place == buffered })
					if ram := m.ram(format.Class(class)); ram > table.quota || inBuffers > table.buffers || table.buffers > table.maxBuffers {
						t.Fatalf("%d in RAM and %d in buffers, under %+v", ram, inBuffers, table)
					}
				}
				m.each(func(s *slot) {
					if s.pinned != slices.Contains(m.last, s) || s.older != slices.Contains(m.older, s) {
						t.Fatalf("%+v disagrees with the checkpoints", s)
					}
				})
			},
		})
	})
}
