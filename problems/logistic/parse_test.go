package logistic

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/binary"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode/utf16"

	"pgregory.net/rapid"

	"github.com/hugeopt/hugeopt/solver"
)

const cleanText = "+1 1:0.5 3:-2\n-1 2:1\n+1\n"

// cleanXZ is cleanText, packed by xz.
const cleanXZ = "\xfd\x37\x7a\x58\x5a\x00\x00\x04\xe6\xd6\xb4\x46\x02\x00\x21\x01\x16\x00\x00\x00\x74\x2f\xe5\xa3\x01\x00\x17\x2b\x31\x20\x31\x3a\x30\x2e\x35\x20\x33\x3a\x2d\x32" +
	"\x0a\x2d\x31\x20\x32\x3a\x31\x0a\x2b\x31\x0a\x00\xb3\xb3\xf1\xd8\x58\x88\x89\xbc\x00\x01\x30\x18\x8e\x1b\xac\xec\x1f\xb6\xf3\x7d\x01\x00\x00\x00\x00\x04\x59\x5a"

func inUTF16(text string, order binary.AppendByteOrder) string {
	var b []byte
	for _, u := range utf16.Encode([]rune(text)) {
		b = order.AppendUint16(b, u)
	}
	return string(b)
}

func zipped(text string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = w.Write([]byte(text))
	w.Close()
	return b.String()
}

var variants = map[string]string{
	"no last end":    strings.TrimSpace(cleanText),
	"CRLF":           strings.ReplaceAll(cleanText, "\n", " \r\n") + "\x1a",
	"CR":             strings.ReplaceAll(cleanText, "\n", "\r"),
	"tabs":           strings.ReplaceAll(cleanText, " ", "\t "),
	"BOM":            "\ufeff" + cleanText,
	"UTF-16LE":       inUTF16("\ufeff"+cleanText, binary.LittleEndian),
	"UTF-16, no BOM": inUTF16(cleanText, binary.BigEndian),
	"gzip":           zipped(cleanText[:9]) + zipped(cleanText[9:]),
	"bzip2":          "BZh91AY\x26SY\xee\x5f\xdd\x94\x00\x00\x03\xd8\x00\x00\x10\x40\x0bz\x10\x20\x00\x21\x2az\x86\x99\x94\x20\x1ai\xa3\xc5\xa1\xf3Q\xa2\xcc\xc4\x87\x1c\xf8\xbb\x92\x29\xc2\x84\x87r\xfe\xec\xa0",
	"xz":             cleanXZ,
	"comments":       "# caf\xe9\n\n 1 1:0.5 3:-2 # 4:1\n-1 2:1#x\n1 #\n",
	"qid":            "1 qid:7 1:0.5 3:-2\n-1 qid:7 2:1\n1 qid:8\n",
	"0 and 1":        "1 1:0.5 3:-2\n0 2:1\n1.0\n",
	"2 and 10":       "10 1:0.5 3:-2\n2 2:1\n1e1\n",
	"words":          "spam 1:0.5 3:-2\nham 2:1\n\"spam\"\n",
	"zeros":          "1 1:0.5 2:0 3:-2\n-1 1:0.0 2:1\n1 3:-0\n",
	"notations":      "1 01:.5 3:-0.2D+01\n-1 2:+1.\n1\n",
	"typeset":        "1\u00a01:5e-1 3:\u22122\n\u22121 2:1\n1\n",
}

func name(d *Data) string { return d.Problem(context.Background()).Name }

func TestFilesAsPeopleSaveThem(t *testing.T) {
	w := []float64{0.3, -0.7, 1.1}
	clean := mustOpen(t, save(t, cleanText), Options{})
	want, _ := evaluate(t, clean, w)
	for kind, text := range variants {
		d := mustOpen(t, save(t, text), Options{})
		if f, _ := evaluate(t, d, w); f != want || name(d) != name(clean) {
			t.Errorf("%s: %s gives %v, but %s gives %v", kind, name(d), f, name(clean), want)
		}
	}
	for _, text := range []string{"1 0:0.5 2:-2\n-1 1:1\n1\n", "1 3:-2 1:0.5\n-1 2:1\n1\n"} {
		if f, _ := evaluate(t, mustOpen(t, save(t, text), Options{}), w); f != want {
			t.Errorf("%q gives %v, want %v", text, f, want)
		}
	}
}

func TestNameFollowsTheFunction(t *testing.T) {
	seen := map[string]bool{name(mustOpen(t, save(t, cleanText), Options{C: 2})): true}
	for _, text := range []string{cleanText, "1 1:0.6 3:-2\n-1 2:1\n1\n", "1 2:0.5 3:-2\n-1 2:1\n1\n", "1 1:0.5 3:-2\n-1 2:1\n-1\n", "1 1:0.5\n-1 3:-2 2:1\n1\n"} {
		n := name(mustOpen(t, save(t, text), Options{}))
		if seen[n] {
			t.Errorf("%q shares the name %s", text, n)
		}
		seen[n] = true
	}
}

var badTexts = map[string]string{
	"":                               "no rows",
	"1\n-1\n":                        "no row has an",
	"1 1:1\n+1 2:1\n":                "two classes",
	"1 1:1\n2 1:1\n\n3 1:1\n":        `line 4: "3" is a third label`,
	"1 1:1\r\n0 1:1\r\n1 2:x\r\n":    `line 3: in "2:x", the value is not a finite number`,
	"1 1:1\n0 1:1\nlabel features\n": `line 3: "features" is not of the form`,
	"1 1:nan\n":                      "not a finite",
	"1 1:1e999\n":                    "not a finite",
	"1 1:0x1p2\n":                    "not a finite",
	"1 1:-\n":                        "not a finite",
	"1 1: 2\n":                       "value is missing",
	"1 1:0,5\n":                      "decimal point",
	"1 -1:1\n":                       "whole number",
	"1 2:1 1:1 2:3\n":                "index 2 occurs twice",
	"1:1 2:1\n":                      "not with a label",
	"1,2 1:1\n":                      "one label",
	"1,0.5,2\n":                      "separated by spaces",
	"nan 1:1\n":                      "label is missing",
	"1 1:1\n0 2000000000:1\n":        "line 2: index 2000000000 is absurd",
	"1 99999999999999999999999:1\n":  "line 1: index 99999999999999999999999 is over the limit",
	cleanXZ[:len(cleanXZ)-20]:        "truncated",
	"\x93NUMPY\x01\x00":              "binary",
	zipped(cleanText)[:25]:           "cut short",
}

func TestFilesThatAreRefused(t *testing.T) {
	for text, phrase := range badTexts {
		if _, err := Open(context.Background(), save(t, text), Options{}); err == nil || !strings.Contains(err.Error(), phrase) {
			t.Errorf("%q: got %v, want an error with %q", text, err, phrase)
		}
	}
	_, err := Open(context.Background(), save(t, cleanText), Options{Features: 2})
	wantError(t, err, "line 1: index 3 needs 3 features")
	_, err = Open(context.Background(), save(t, cleanText+strings.Repeat("1", maxLine+chunkBytes)), Options{})
	wantError(t, err, "line 4: the line is over the limit")
	var bad *solver.OptionError
	if _, err = Open(context.Background(), "", Options{C: math.NaN()}); !errors.As(err, &bad) || bad.Field != "C" {
		t.Errorf("C = NaN gave %v", err)
	}
}

func TestLineNumbersAcrossChunks(t *testing.T) {
	const lines = 100_000
	for shift := range 8 { // so that a chunk ends at every place in a line
		text := strings.Repeat(" ", shift) + strings.Repeat("1 1:1\r\n", lines) + "0 1:?\r\n"
		_, err := Open(context.Background(), save(t, text), Options{})
		wantError(t, err, "line "+strconv.Itoa(lines+1)+":")
	}
}

func TestRowLongerThanAChunk(t *testing.T) {
	data := generate(5, 3, 200_000, 100_000, false)
	compareWithTextbook(t, mustOpen(t, save(t, data.text(1)), Options{}), data, Options{})
}

func TestValuesAreCorrectlyRounded(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		for _, word := range rapid.SliceOfN(rapid.StringMatching(`-?[0-9]{1,12}(\.[0-9]{0,12})?(e-?[0-9])?`), 50, 50).Draw(t, "words") {
			want, _ := strconv.ParseFloat(word, 64)
			if got, end := parseValue([]byte(word+"\n"), 0); got != want || end != len(word) {
				t.Fatalf("%s gives %v and ends at %d", word, got, end)
			}
		}
	})
}

// FuzzOpen checks that whatever is accepted evaluates, to the known f(0).
func FuzzOpen(f *testing.F) {
	for _, text := range variants {
		f.Add([]byte(text))
	}
	for text := range badTexts {
		f.Add([]byte(text))
	}
	f.Add([]byte("1 0:1 70000:2\n0 65536:1\n"))
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, text []byte) {
		path := filepath.Join(dir, "data")
		check(t, os.WriteFile(path, text, 0o666))
		d, err := Open(context.Background(), path, Options{Threads: 1, Scratch: dir, Mem: 1 << 30})
		if err != nil {
			return
		}
		defer d.Close()
		if d.Features > 1<<20 {
			return
		}
		if got, _ := evaluate(t, d, make([]float64, d.Features)); !near(got, math.Ln2*float64(d.Rows), 1e-12) {
			t.Errorf("f(0) = %v with %d rows", got, d.Rows)
		}
	})
}

// FuzzParse checks the entries of an accepted line against a plain reading of it.
func FuzzParse(f *testing.F) {
	f.Add("+1 qid:3 1:0.5 30:-2e3 7:0 4294967295:1.5D-1 # 9:9")
	f.Add("spam 2:0.12345678901234567890123 1:+.5")
	f.Fuzz(func(t *testing.T, line string) {
		c := chunk{text: []byte(line + "\n")}
		if c.parse(); c.err != nil || len(c.lengths) != 1 || strings.ContainsAny(line, "\r\n\x1a") || strings.ContainsFunc(line, func(r rune) bool { return r > '~' }) {
			return
		}
		line, _, _ = strings.Cut(line, "#")
		var indices []uint32
		var values []float64
		for _, word := range strings.Fields(line)[1:] {
			if index, value, _ := strings.Cut(word, ":"); index != "qid" {
				i, errIndex := strconv.ParseUint(index, 10, 32)
				v, errValue := strconv.ParseFloat(strings.ReplaceAll(strings.ToLower(value), "d", "e"), 64)
				if check(t, errors.Join(errIndex, errValue)); v != 0 {
					indices, values = append(indices, uint32(i)), append(values, v)
				}
			}
		}
		if !slices.Equal(c.indices, indices) || !slices.Equal(c.values, values) {
			t.Errorf("got %v %v, want %v %v", c.indices, c.values, indices, values)
		}
	})
}
