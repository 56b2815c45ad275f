package program

import (
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/vecfile"
	"github.com/hugeopt/hugeopt/solver"
)

func TestParseValue(t *testing.T) {
	for text, want := range map[string]float64{
		"1.5D+03": 1500, " -0.25d-2\r": -0.0025, "1Q2": 100, "0.15+101": 1.5e100, ".5-100": 0.5e-100, "7": 7,
		"0x1p-2": 0.25, "1e999": math.Inf(1), "-Infinity": math.Inf(-1),
	} {
		if got, err := ParseValue(text); err != nil || got != want {
			t.Errorf("%q gives %v and error %v", text, got, err)
		}
	}
	for _, text := range []string{"nan", "NaN", "-nan", "-nan(ind)"} {
		if got, err := ParseValue(text); err != nil || !math.IsNaN(got) {
			t.Errorf("%q gives %v and error %v", text, got, err)
		}
	}
	for _, text := range []string{"", "f = 1", "1 2", "1,5", "*****", "2024-001", "1.5-3", "[1.5]"} {
		if got, err := ParseValue(text); err == nil {
			t.Errorf("%q gives %v", text, got)
		}
	}
}

func TestPrintedValuesSurviveAnyChatter(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		f := rapid.Float64().Draw(t, "f")
		letter := rapid.SampledFrom([]string{"E", "D", "d"}).Draw(t, "letter")
		end := rapid.SampledFrom([]string{"", "\n", "\r\n", "\n \n"}).Draw(t, "end")
		output := rapid.String().Draw(t, "chatter") + "\n " + strings.Replace(fmt.Sprintf("%.17E", f), "E", letter, 1) + end
		var out lastLine
		for piece := range slices.Chunk([]byte(output), rapid.IntRange(1, 40).Draw(t, "piece")) {
			_, _ = out.Write(piece)
		}
		if got, err := ParseValue(out.String()); err != nil || got != f {
			t.Fatalf("%q gives %v and error %v", output, got, err)
		}
	})
}

func TestPartOfALongLineIsNoValue(t *testing.T) {
	var out lastLine
	fmt.Fprint(&out, "1", strings.Repeat(" ", 1<<20), "2\n")
	if got, err := ParseValue(out.String()); err == nil || len(out.String()) > 2*maxLine {
		t.Errorf("got %v from %d bytes", got, len(out.String()))
	}
}

func TestCommandIsSplitBeforePathsGoIn(t *testing.T) {
	t.Setenv("MODEL", "my model")
	values := map[string]string{"x": "/a b/{g};x", "g": "/$g", "rank": "2"}
	for command, want := range map[string][]string{
		`run {x} --out={g}`:                  {"run", "/a b/{g};x", "--out=/$g"},
		`"$MODEL" 'a  b' "" c\ d {y} {rank}`: {"my model", "a  b", "", "c d", "{y}", "2"},
		`GPU={rank} run $HUGEOPT_X *`:        {"run", "/a b/{g};x", "*"},
		`sh -c 'echo ${x} "$1"' sh {x}`:      {"sh", "-c", `echo ${x} "$1"`, "sh", "/a b/{g};x"},
		`bash run.sh -c {x}`:                 {"bash", "run.sh", "-c", "/a b/{g};x"},
	} {
		line, err := parseCommand(command)
		if err != nil {
			t.Fatal(err)
		}
		cmd, err := line.command(values)
		if err != nil || !slices.Equal(cmd.Args, want) || !slices.Contains(cmd.Env, "HUGEOPT_G=/$g") ||
			slices.Contains(cmd.Env, "GPU=2") != strings.HasPrefix(command, "GPU") {
			t.Errorf("%s gives %q and error %v", command, cmd, err)
		}
	}
	for _, command := range []string{"", "A=1", "a | b", "a > log", "a; b", "a && b", "a $(b)", "a <(b)", "a 'b"} {
		if _, err := Parse(command); err == nil {
			t.Errorf("%q was accepted", command)
		}
	}
}

func TestInterruptionIsNotBlamedOnTheProgram(t *testing.T) {
	e := Exchange{Raw: "float64"}
	req := &solver.Request{ID: 1, X: []float64{1, 2}, XFile: filepath.Join(t.TempDir(), "x.npy")}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if _, err := e.Offer(ctx, req, false); err != nil {
		t.Fatal(err)
	}
	cancel()
	if _, err := e.Collect(ctx, req, 1, ""); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestRawPointKeepsItsBounds(t *testing.T) {
	const lo, n = 8, chunk + 5
	lower := make([]float64, lo+n)
	for i := range lower {
		lower[i] = 0.1 * float64(i)
	}
	e := Exchange{Raw: "float32", Bounds: vecfile.Bounds{Lower: solver.Slice(lower)}}
	defer e.Close()
	req := &solver.Request{ID: 1, Lo: lo, X: lower[lo:], XFile: filepath.Join(t.TempDir(), "x.npy")}
	offered, err := e.Offer(t.Context(), req, false)
	x := offered.X
	if err != nil {
		t.Fatal(err)
	}
	answer, err := e.Collect(t.Context(), req, 1, x) // the gradient is x, as the program saw it
	seen := make([]float64, n)
	if err != nil || answer.G(0, seen) != nil {
		t.Fatal(err)
	}
	for i, v := range seen {
		if bound := lower[lo+i]; v < bound || v > bound*(1+2e-7) {
			t.Fatalf("entry %d is %v, and its lower bound %v", i, v, bound)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{`run {x} "{g}"`, "A=${B:-1} ~/run {a,b}", "1.5D+03", "a $((1/0))"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if p, err := Parse(text); err == nil && len(p.line.args) == 0 {
			t.Errorf("%q names no program", text)
		}
		if v, err := ParseValue(text); err == nil {
			if again, _ := ParseValue(fmt.Sprint(v)); again != v && !math.IsNaN(v) {
				t.Errorf("%q gives %v, and then %v", text, v, again)
			}
		}
	})
}
