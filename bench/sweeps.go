package main

import (
	"fmt"
	"os"
	"slices"

	"github.com/hugeopt/hugeopt/kernels"
)

// sweeps sets the rate of the solver's sweeps beside the machine's bandwidth.
func (c *comparison) sweeps() error {
	type column struct {
		kernels string
		threads int
	}
	columns := []column{{kernels.Name(), c.threads}}
	if kernels.Name() == "avx512" {
		columns = append(columns, column{"avx2", c.threads})
	}
	if c.threads > 1 {
		columns = append(columns, column{kernels.Name(), 1})
	}
	rows := c.pickedRows()
	var entries []*entry
	for _, r := range rows {
		for _, col := range columns {
			r.task.Threads = col.threads
			e := c.enter(fmt.Sprintf("%s: %s on %d", r.title, col.kernels, col.threads), library, r.task)
			e.job.env, e.rationed = []string{"HUGEOPT_KERNELS=" + col.kernels}, true
			entries = append(entries, e)
		}
	}
	// The bandwidth is the better of a reading before the runs and one after.
	peak := map[int]float64{}
	measure := func() error {
		for _, threads := range slices.Compact([]int{1, c.threads}) {
			rate, err := c.bandwidth(threads)
			if err != nil {
				return err
			}
			fmt.Fprintf(os.Stderr, "bandwidth on %d: %s/s\n", threads, gigabytes(rate))
			peak[threads] = max(peak[threads], rate)
		}
		return nil
	}
	for _, step := range []func() error{measure, func() error { return c.raceToEnd(entries) }, measure} {
		if err := step(); err != nil {
			return err
		}
	}

	out := [][]string{{"Case"}, {"Memory bandwidth, reading"}}
	for _, col := range columns {
		out[0] = append(out[0], fmt.Sprintf("%s, threads: %d", col.kernels, col.threads))
		out[1] = append(out[1], figure(peak[col.threads]/1e9))
	}
	for i, r := range rows {
		line := []string{r.title}
		for k, col := range columns {
			e := entries[i*len(columns)+k]
			whole := e.median(func(t timing) float64 { return sweepRate(t, 0) })
			steady := e.median(func(t timing) float64 { return sweepRate(t, len(t.Samples)*2/3) })
			line = append(line, fmt.Sprintf("%s%s (%.0f%%; %.0f%%)",
				figure(whole/1e9), c.fewerRuns(e), 100*whole/peak[col.threads], 100*steady/peak[col.threads]))
		}
		out = append(out, line)
	}
	c.table("GB/s that sweeps read and write, block objective included (share of the bandwidth; the same over the last third of the run).", out)
	return nil
}

// sweepRate is the bytes swept per second of sweeping, after iteration from.
func sweepRate(t timing, from int) float64 {
	a, b := t.Samples[from].Stats, t.Samples[len(t.Samples)-1].Stats
	return float64(b.BytesSwept-a.BytesSwept) / (b.Sweeps - a.Sweeps).Seconds()
}
