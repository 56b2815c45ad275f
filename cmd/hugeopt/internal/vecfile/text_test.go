package vecfile

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"
)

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

const cleanText = "1.5\n-2\n3e-3\n40\n"

var textVariants = map[string]string{
	"clean":           cleanText,
	"no last end":     strings.TrimSpace(cleanText),
	"CRLF":            "1.5\r\n-2\r\n3e-3\r\n40\r\n\x1a",
	"CR":              "1.5\r-2\r3e-3\r40\r",
	"BOM":             "\ufeff" + cleanText,
	"joined files":    "\ufeff1.5\n-2\n\ufeff3e-3\n40\n",
	"UTF-16LE":        inUTF16("\ufeffx\r\n"+cleanText, binary.LittleEndian),
	"UTF-16BE":        inUTF16("\ufeff"+cleanText, binary.BigEndian),
	"UTF-16, no BOM":  inUTF16(cleanText, binary.LittleEndian),
	"gzip":            zipped(cleanText),
	"titles":          "Starting point (m/s)\n\nvitesse_\xe9\n" + cleanText,
	"blank title row": "Start\n\"\"\nx\n" + cleanText,
	"comments":        "# 4 values\n% more\n1.5 # first\n-2\n\n3e-3\n40#last",
	"row":             "1.5 -2\t3e-3   40",
	"CSV row":         "a,b,c,d\n1.5, -2, 3e-3, 40,\n",
	"semicolons":      "sep=;\n1.5;-2;3e-3;40\n;;;\n",
	"empty column":    ",x,\n,1.5,\n,-2,\n,3e-3,\n,40,\n",
	"quotes":          "\"x 1\"\n\"1.5\"\n\"-2\"\n'3e-3'\n\" 40 \"\n",
	"list":            "[1.5, -2, 0.003, 40]",
	"Fortran":         "  0.15D+01 -2.0d0  3.0-003\n  +40.\n",
	"typeset":         "\u00a01.5\n\u22122\n.003\u200b\n40\n",
}

func TestTextAsPeopleSaveIt(t *testing.T) {
	for name, text := range textVariants {
		got, layout, err := readAll(save(t, text), Options{})
		if err != nil || !same(got, []float64{1.5, -2, 3e-3, 40}) || !slices.Equal(layout.Shape, []int{4}) {
			t.Errorf("%s: got %v %v, %v", name, layout.Shape, got, err)
		}
	}
}

func TestTextMatrix(t *testing.T) {
	got, layout, err := readAll(save(t, "0.0,1,2\n3,4,5\n"), Options{}, Layout{Shape: []int{2, 3}, ColumnMajor: true})
	if err != nil || !same(got, []float64{0, 3, 1, 4, 2, 5}) || !slices.Equal(layout.Shape, []int{2, 3}) {
		t.Errorf("got %v %v, %v", layout.Shape, got, err)
	}
}

var badTexts = map[string]string{
	"x\n# nothing\n":                "no numbers",
	"1\r\n2\r\n3x\r\n":              `line 3: "3x" is not a number`,
	"1.2.3\n4\n":                    `line 1: "1.2.3" is not a number`,
	"$1.5\n4\n":                     "line 1",
	"1\n0x10\n":                     "line 2",
	"1\n1_000\n":                    "line 2",
	"1\n2\ntotal\n":                 "line 3",
	"NA\n1\n":                       "line 1: a value is missing",
	"\"\"\n1\n":                     "line 1: a value is missing",
	"1\n\"\"\n2\n":                  "line 2: a value is missing",
	"1\n#N/A\n2\n":                  "line 2: a value is missing",
	"1\n#DIV/0!\n2\n":               "line 2: a value is missing",
	"a,b,c\n1,2,\n":                 "header names 3 columns",
	",1,2\n":                        "missing before",
	"x\n\"\"\n1\n":                  "line 2: a value is missing",
	"1,,2\n":                        "missing between",
	"1\nnan\n":                      "line 2: value 2 is nan",
	"1 1e999":                       "value 2 is 1e999",
	"1,5\n2,25\n7,5\n":              "decimal",
	"1,5\n2\n":                      "decimal point",
	"1,5;2,5\n":                     "decimal point",
	"\"1,5\"\n":                     "decimal point",
	"7,234.5\n2,345.5\n":            "thousands",
	",0\n0,1.5\n1,2.5\n":            "row numbers",
	"\"\",\"x\"\n\"1\",5\n\"2\",6":  "row numbers",
	"1 0.5\n2 0.7\n":                "row numbers",
	"x = 1 2\n3 4\n":                "words and numbers",
	"1 2 3\n4 5\n6 7 8\n":           "line 1 has 3 values and line 2 has 2",
	"2\n0.5 0.7\n":                  "rows differ",
	"\x00\x00\x00\x00\x00\x00\xf0?": "raw binary",
	strings.Repeat("1", 5000):       "goes on",
	zipped(cleanText)[:25]:          "cut short",
}

func TestTextThatIsRefused(t *testing.T) {
	for text, phrase := range badTexts {
		if got, _, err := readAll(save(t, text), Options{}); err == nil || !strings.Contains(err.Error(), phrase) {
			t.Errorf("%.40q: got %v, %v; want an error with %q", text, got, err, phrase)
		}
	}
}

func TestGradientsMayBeNonFinite(t *testing.T) {
	got, _, err := readAll(save(t, "NaN\n-nan\n-Infinity\n1e999\n"), Options{NonFinite: true})
	if err != nil || !same(got, []float64{math.NaN(), math.NaN(), math.Inf(-1), math.Inf(1)}) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestLongRow(t *testing.T) {
	want := counting(300_000)
	path := save(t, fmt.Sprint(want))
	if got, _, err := readAll(path, Options{Scratch: t.TempDir()}); err != nil || !same(got, want) {
		t.Errorf("got %d values, %v", len(got), err)
	}
	_, _, err := readAll(path, Options{Scratch: path})
	wantError(t, err, "making a temporary copy")
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	if _, err := Open(ctx, path, Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

// FuzzRead checks that whatever is accepted can be read whole, in either order.
func FuzzRead(f *testing.F) {
	for _, text := range textVariants {
		f.Add([]byte(text))
	}
	for text := range badTexts {
		f.Add([]byte(text))
	}
	for _, dict := range unusualHeaders {
		f.Add([]byte(npyFile(dict, 1, 2)))
	}
	f.Add(native.encode(npyHeader(Layout{Shape: []int{2, 3}, ColumnMajor: true}), counting(6)))
	f.Add([]byte(record(8, 8, native.encode(nil, counting(1)))))
	f.Fuzz(func(t *testing.T, data []byte) {
		raw := &Reader{opts: Options{NonFinite: true, Format: "float32"}}
		defer raw.Close()
		if raw.load(context.Background(), bytes.NewReader(data), 0) == nil {
			check(t, raw.ReadAt(0, make([]float64, raw.Len())))
		}
		r := &Reader{opts: Options{NonFinite: true}}
		defer r.Close()
		if r.load(context.Background(), bytes.NewReader(data), 0) != nil {
			return
		}
		for _, columnMajor := range []bool{false, true} {
			source, err := r.As(context.Background(), Layout{Shape: r.layout.Shape, ColumnMajor: columnMajor})
			check(t, err)
			check(t, source(0, make([]float64, r.Len())))
		}
	})
}
