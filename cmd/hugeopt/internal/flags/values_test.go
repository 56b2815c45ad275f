package flags

import (
	"flag"
	"fmt"
	"testing"
	"time"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
)

// These read and print each kind of value.
type (
	count int
	pairs int
	size  int64
)

func (c *count) Set(text string) error { return Count((*int)(c))(text) }
func (p *pairs) Set(text string) error { return Pairs((*int)(p))(text) }
func (z *size) Set(text string) error  { return Size((*int64)(z))(text) }

func (c count) String() string { return fmt.Sprint(int(c)) }
func (p pairs) String() string { return words.Pairs(int(p)) }
func (z size) String() string  { return fmt.Sprint(int64(z)) }

// parses maps each text to the value that it gives, or to "" if it is refused.
func parses(t *testing.T, fresh func() flag.Value, cases map[string]string) {
	t.Helper()
	for text, want := range cases {
		v := fresh()
		if err := v.Set(text); (err != nil) != (want == "") || err == nil && v.String() != want {
			t.Errorf("%q gives %v and error %v, want %q", text, v, err, want)
		}
	}
}

func TestCount(t *testing.T) {
	parses(t, func() flag.Value { return new(count) }, map[string]string{
		"1e6": "1000000", "1_000_000": "1000000", "2.5E3": "2500", "010": "10", "9007199254740993": "9007199254740993",
		"0": "", "-1": "", "1.5": "", "1e-3": "", "1e19": "", "1e999999999": "", "0x10": "", "4/2": "", "1,000": "", "nan": "", "": "",
	})
	parses(t, func() flag.Value { return new(pairs) }, map[string]string{"ALL": "all", "1e2": "100", "0": "", "-1": ""})
}

func TestSize(t *testing.T) {
	parses(t, func() flag.Value { return new(size) }, map[string]string{
		"2GiB": "2147483648", "500MB": "500000000", "4G": "4294967296", "1.5 kib": "1536", "1e9": "1000000000", "7B": "7", "1T": "1099511627776",
		"0": "", "-1G": "", "G": "", "1GiBs": "", "1e9T": "", "0.1": "", "1\nG": "",
	})
}

func TestParams(t *testing.T) {
	parses(t, func() flag.Value { return new(words.Params) }, map[string]string{
		"p=3, eps=1e-6": "eps=1e-06,p=3", "p=1,p=2": "p=2", "p": "", "=1": "", "p=nan": "", "p=1,": "",
	})
}

func TestParseDuration(t *testing.T) {
	for text, want := range map[string]time.Duration{
		"0s": 0, "1h30m": 90 * time.Minute, "1:30:05": 5405 * time.Second, "2-01:00:00": 49 * time.Hour,
		"10:00": -1, "60": -1, "-1s": -1, "1:75:00": -1,
	} {
		if got, err := parseDuration(text); (err != nil) != (want < 0) || err == nil && got != want {
			t.Errorf("%q gives %v and error %v", text, got, err)
		}
	}
}

func FuzzValuesReadBackWhatTheyPrint(f *testing.F) {
	for _, seed := range []string{"1e6", "all", "1.5GiB", "p=3,eps=0.1", "1_0.0e+1"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, v := range []flag.Value{new(count), new(pairs), new(size), new(words.Params)} {
			if v.Set(text) != nil {
				continue
			}
			if printed := v.String(); v.Set(printed) != nil || v.String() != printed {
				t.Errorf("%q prints as %q, which reads as %v", text, printed, v)
			}
		}
	})
}
