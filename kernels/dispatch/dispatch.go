// Package dispatch chooses, at start-up, the set of kernels that all of hugeopt uses.
//
// Each package that has assembly keeps one table of functions per set, in a map keyed by
// the set's name, and calls through the entry for [Name]. Where there is no entry, the
// table is empty and plain Go does the work.
package dispatch

import (
	"fmt"
	"os"
	"runtime"
	"strings"
)

var chosen, errForced = choose(os.Getenv("HUGEOPT_KERNELS"))

// Available lists the sets that this build can run on this CPU, best first. The last is
// plain Go: "arm64-fma" on arm64, where it fuses multiply and add, and "portable" elsewhere.
func Available() []string {
	if runtime.GOARCH == "arm64" {
		return append(assemblySets(), "arm64-fma")
	}
	return append(assemblySets(), "portable")
}

// Name returns the set in use: the one that the environment variable HUGEOPT_KERNELS
// names, or else the best available.
func Name() string { return chosen }

// Err returns an error if HUGEOPT_KERNELS names a set that is not available.
func Err() error { return errForced }

// PrefetchNear reports whether kernels should prefetch from a short way ahead into the
// first-level cache, and not from twice as far into the second. That changes no result,
// and gains up to a tenth on a Zen 5.
func PrefetchNear() bool { return isZen5() }

func choose(name string) (string, error) {
	sets := Available()
	for _, set := range sets {
		if name == "" || strings.EqualFold(name, set) {
			return set, nil
		}
	}
	return sets[0], fmt.Errorf("HUGEOPT_KERNELS=%q: this build can run only %s on this CPU", name, strings.Join(sets, ", "))
}
