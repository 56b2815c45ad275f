package logistic

import (
	"context"
	"os"
	"strings"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"
)

func TestPageCacheStaysWithinTheBudget(t *testing.T) {
	const budget = 40 << 20
	scratch, err := os.MkdirTemp("/var/tmp", "logistic") // /tmp may be RAM itself
	check(t, err)
	defer os.RemoveAll(scratch)
	text := generate(1, 5000, 900_000, 30, false).text(1)
	d := mustOpen(t, save(t, strings.Repeat(text, 48)), Options{Mem: budget, Threads: 2, Scratch: scratch})
	info, err := d.matrix.file.Stat()
	check(t, err)
	whole, err := unix.Mmap(int(d.matrix.file.Fd()), 0, int(info.Size()), unix.PROT_READ, unix.MAP_SHARED)
	check(t, err)
	defer func() { check(t, unix.Munmap(whole)) }()
	cached := func() (bytes int) {
		pages := make([]byte, len(whole)/os.Getpagesize()+1)
		if _, _, errno := unix.Syscall(unix.SYS_MINCORE, uintptr(unsafe.Pointer(&whole[0])), uintptr(len(whole)), uintptr(unsafe.Pointer(&pages[0]))); errno != 0 {
			t.Fatal(errno)
		}
		for _, p := range pages {
			bytes += int(p&1) * os.Getpagesize()
		}
		return bytes
	}

	// Sample in the middle of a pass, since its end drops everything anyway.
	peak, w := cached(), new(window)
	check(t, d.matrix.multiply(context.Background(), make([]float64, d.Rows), d.cols.bands(), func(int) (*window, error) {
		peak = max(peak, cached())
		return w, nil
	}))
	if resident := len(d.matrix.file.mapped); len(whole) < 2*budget || peak > resident+2*readAhead || resident > budget-2*readAhead || resident == 0 {
		t.Errorf("of %d bytes, %d are meant to be resident, and %d were cached", len(whole), resident, peak)
	}
}
