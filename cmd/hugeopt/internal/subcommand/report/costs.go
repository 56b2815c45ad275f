package report

import (
	"time"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/page"
	"github.com/hugeopt/hugeopt/vecstore"
)

func (r *run) costs() []page.Block {
	blocks := []page.Block{{Table: r.timeTable()}, {Table: r.byteTable()}}
	if r.Ranks > 1 {
		blocks[1].Note = "Times and traffic are rank 0's."
	}
	return blocks
}

func (r *run) timeTable() *page.Table {
	type phase struct {
		name string
		time time.Duration
	}
	s, sweeps := r.Stats, "sweeps over the vectors"
	if s.Objective == 0 && !r.journal.Conditions.AskTell {
		sweeps = "sweeps, with the objective in them"
	}
	phases := []phase{
		{"the objective", s.Objective}, {sweeps, s.Sweeps - s.DiskWait}, {"waiting for the disk", s.DiskWait},
		{"scalar work", s.Scalar}, {"checkpoints", s.Checkpoints}, {"the network", s.Network}, {"setting up", s.Setup},
	}
	if steps := r.journal.Steps; r.journal.Conditions.AskTell && len(steps) > 0 {
		outside := time.Duration(steps[len(steps)-1].Seconds*float64(time.Second)) - s.Elapsed
		phases[0] = phase{"between ask and tell", outside}
		s.Elapsed += max(outside, 0)
	}
	var known time.Duration
	for _, p := range phases {
		known += max(p.time, 0)
	}
	total := max(s.Elapsed, known)
	table := &page.Table{Head: []string{"Time went to", "Time", "Share", ""}}
	for _, p := range append(phases, phase{"all else", total - known}) {
		if share := float64(p.time) / float64(total); p.time > 0 {
			table.Add(page.Text(p.name), page.Cell{Text: page.Duration(p.time.Seconds())}, page.Cell{Text: page.Percent(share)}, page.Cell{Bar: share})
		}
	}
	return table
}

func (r *run) byteTable() *page.Table {
	table := &page.Table{Head: []string{"Bytes", "In all", "Per evaluation"}}
	add := func(name string, bytes int64) {
		table.Add(page.Text(name), page.Num("%v", vecstore.Size(bytes)), page.Num("%v", vecstore.Size(bytes/int64(max(r.Evaluations, 1)))))
	}
	add("swept, in RAM or on disk", r.Stats.BytesSwept)
	add("read from disk", r.Stats.BytesRead)
	add("written to disk", r.Stats.BytesWritten)
	if r.Ranks > 1 {
		add("sent to other ranks", r.Stats.BytesSent)
	}
	table.Add(page.Text("held in the folder"), page.Num("%v", vecstore.Size(r.Disk)), page.Cell{})
	return table
}
