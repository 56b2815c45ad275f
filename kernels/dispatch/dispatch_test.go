package dispatch

import (
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func TestChoose(t *testing.T) {
	sets := Available()
	if got, err := choose(""); got != sets[0] || err != nil {
		t.Errorf("the default is %s, %v", got, err)
	}
	for _, want := range sets {
		if got, err := choose(strings.ToUpper(want)); got != want || err != nil {
			t.Errorf("choose(%s) = %s, %v", want, got, err)
		}
	}
	if got, err := choose("sse9"); got != sets[0] || err == nil || !strings.Contains(err.Error(), strings.Join(sets, ", ")) {
		t.Errorf("an unknown set gave %s, %v", got, err)
	}
}

func TestPrefetchNearOnlyOnZen5(t *testing.T) {
	want := false
	if slices.Contains(Available(), "avx2") {
		info, err := os.ReadFile("/proc/cpuinfo")
		if err != nil {
			t.Skipf("needs Linux's account of the CPU: %v", err)
		}
		if amd := regexp.MustCompile(`AuthenticAMD\ncpu family\s*: (\d+)`).FindSubmatch(info); amd != nil {
			family, _ := strconv.Atoi(string(amd[1])) // it is all digits
			want = family >= 26
		}
	}
	if PrefetchNear() != want {
		t.Errorf("got %v", !want)
	}
}
