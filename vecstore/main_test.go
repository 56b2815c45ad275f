package vecstore_test

import (
	"flag"
	"os"
	"strconv"
	"testing"
)

// full chooses between a quick test's figure and a thorough one's.
func full(quick, thorough int) int {
	if os.Getenv("HUGEOPT_TEST_FULL") == "1" {
		return thorough
	}
	return quick
}

// Property tests are seeded, so that a run can be repeated; -rapid.seed=0 explores.
func TestMain(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": strconv.Itoa(full(15, 60)), "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}
