// Package guard gives tests of assembly memory that faults when it is overrun.
package guard

import (
	"os"
	"testing"
)

// Page returns a page that has unreadable pages on both sides, where the system
// allows that.
func Page(t testing.TB) []byte { return page(t, os.Getpagesize()) }
