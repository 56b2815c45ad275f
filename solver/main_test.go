package solver_test

import (
	"flag"
	"os"
	"strconv"
	"testing"
)

const usualChecks = "40"

// Property tests are seeded, so that a run can be repeated; -rapid.seed=0 explores.
func TestMain(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": usualChecks, "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}

// fewerChecks shortens a property test that waits on the disk, unless more were
// asked for. Outside the full tests it makes a third of these checks.
func fewerChecks(t *testing.T, checks int) {
	if os.Getenv("HUGEOPT_TEST_FULL") != "1" {
		checks = (checks + 2) / 3
	}
	if flag.Lookup("rapid.checks").Value.String() == usualChecks {
		check(t, flag.Set("rapid.checks", strconv.Itoa(checks)))
		t.Cleanup(func() { check(t, flag.Set("rapid.checks", usualChecks)) })
	}
}
