//go:build unix

// Package guard gives tests of assembly memory that faults when it is overrun.
package guard

import (
	"testing"

	"golang.org/x/sys/unix"
)

// Page returns a page that has unreadable pages on both sides.
func Page(t testing.TB) []byte {
	size := unix.Getpagesize()
	mem, err := unix.Mmap(-1, 0, 3*size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = unix.Munmap(mem) })
	for _, fence := range [][]byte{mem[:size], mem[2*size:]} {
		if err := unix.Mprotect(fence, unix.PROT_NONE); err != nil {
			t.Fatal(err)
		}
	}
	return mem[size : 2*size : 2*size]
}
