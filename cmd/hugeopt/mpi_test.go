//go:build linux

package main

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/png"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hugeopt/hugeopt/problems"
	"github.com/hugeopt/hugeopt/solver"
)

func TestRanksReachTheSerialMinimum(t *testing.T) {
	t.Parallel()
	args := strings.Fields("-problem engval1 -n 50001 -stop max -gtol 1e-6")
	serial := endingOn(t, 0, args...)
	endingOn(t, 1, args...).mustEqual(t, serial)
	for _, ranks := range scaled([]int{3}, []int{2, 3}) {
		e := endingOn(t, ranks, args...)
		if e.result.Status != "converged" {
			t.Errorf("%d ranks: %+v", ranks, e.result)
		}
		e.mustBeNear(t, serial, 1e-5)
	}
}

func TestRanksTrackTheSerialRun(t *testing.T) {
	slow(t)
	t.Parallel()
	const spread = "-problem rosenbrock-spread -n 50002 -m 3 -max-iter 8 "
	cases := map[string]string{
		"float32":     spread + "-pairs float32",
		"int16":       spread + "-pairs int16 -n 49152", // ranks then start on runs of 256, and round alike
		"all-pairs":   spread + "-m all",
		"budget":      "-problem chained-rosenbrock -n 1000003 -m 5 -max-iter 8 -mem 40MiB",
		"fewer-pairs": "-problem rosenbrock -n 2 -max-iter 8",
		"tiny-halo":   "-problem broyden-tridiagonal -n 9 -max-iter 5",
		"tiny-sums":   "-problem penalty1 -n 5 -max-iter 5",
	}
	for _, m := range solver.Methods() {
		cases[m.Name] = spread + "-method " + m.Name
	}
	for _, info := range problems.List() {
		// Independent groups are all alike to the ranks, and spread stands for them.
		n := info.Fit(30_001)
		if p, err := problems.New(info.Name, n, nil); err == nil && p.Blocks != nil && p.Blocks.Halo+p.Blocks.Sums > 0 {
			cases[info.Name] = fmt.Sprintf("-problem %s -n %d -max-iter 3 -gtol 0", info.Name, n)
		}
	}
	for name, flags := range some(cases, "float32", "fewer-pairs", "tiny-halo", "trigonometric") {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			args := strings.Fields(flags)
			endingOn(t, 3, args...).mustTrack(t, endingOn(t, 0, args...))
		})
	}
}

// An image has the widest halos: whole rows.
func TestRanksDeblurAnImage(t *testing.T) {
	slow(t)
	t.Parallel()
	picture := image.NewRGBA(image.Rect(0, 0, 61, 83))
	for i := range picture.Pix {
		picture.Pix[i] = byte(i * i % 251)
		if i%4 == 3 {
			picture.Pix[i] = 255
		}
	}
	var encoded bytes.Buffer
	path := filepath.Join(t.TempDir(), "photo.png")
	if err := errors.Join(png.Encode(&encoded, picture), os.WriteFile(path, encoded.Bytes(), 0o600)); err != nil {
		t.Fatal(err)
	}
	args := []string{"-problem", "deblur", "-data", path, "-max-iter", "4"}
	endingOn(t, 3, args...).mustTrack(t, endingOn(t, 0, args...))
}

func TestRanksReadAndWriteOneShapedFile(t *testing.T) {
	slow(t)
	t.Parallel()
	folder := t.TempDir()
	x0, diag, out := filepath.Join(folder, "x0.npy"), filepath.Join(folder, "diag.npy"), filepath.Join(folder, "x.npy")
	runNumPy(t, `x = np.random.default_rng(1).uniform(0.5, 1.5, (301, 202))
np.save(sys.argv[1], x.astype('>f4')); np.save(sys.argv[2], x)`, x0, diag)
	onRanks(t, folder, 3, "-x0", x0, "-max-evals", "1", "-o", out).expect(3)
	if got := runNumPy(t, "print(np.array_equal(np.load(sys.argv[1]), np.load(sys.argv[2])))", x0, out); got != "True" {
		t.Error("the starting point did not come back as it was")
	}
	args := []string{"-problem", "chained-rosenbrock", "-x0", x0, "-diag", diag, "-max-iter", "6"}
	endingOn(t, 2, args...).mustTrack(t, endingOn(t, 0, args...))
}

func TestRanksRunAProgramOnShards(t *testing.T) {
	slow(t)
	t.Parallel()
	const n = 50_002
	notes, x0 := t.TempDir(), spreadStartFile(t, n)
	sharded := endingOn(t, 3, "-exec", shardProgram(t)+" {x} {g} "+notes, "-x0", x0, "-max-iter", "6")
	sharded.mustTrack(t, endingOn(t, 0, "-problem", "rosenbrock", "-x0", x0, "-max-iter", "6"))
	next := 0
	for rank := range 3 {
		var offset, length int
		_, err := fmt.Sscan(string(contents(t, filepath.Join(notes, fmt.Sprint("slice-", rank)))), &offset, &length)
		if err != nil || offset != next || length > n/2 {
			t.Fatalf("rank %d had %d values from %d: %v", rank, length, offset, err)
		}
		next += length
	}
	if next != n {
		t.Errorf("the shards cover %d of %d values", next, n)
	}
}

func TestRanksShareTheirNode(t *testing.T) {
	slow(t)
	t.Parallel()
	var alone, shared struct {
		Plan struct {
			Mem     int64 `json:"mem_bytes"`
			Threads int
		}
	}
	hugeopt(t, "-n", "1e6", "-dry-run", "-json").expect(0).decode(&alone)
	onRanks(t, t.TempDir(), 3, "-n", "1e6", "-dry-run", "-json").expect(0).decode(&shared)
	// Free memory moves between the two, so a third is only required to be under a half.
	if shared.Plan.Mem <= 0 || shared.Plan.Mem > alone.Plan.Mem/2 || shared.Plan.Threads > (alone.Plan.Threads+2)/3 {
		t.Errorf("one of three ranks plans %+v, and a lone process %+v", shared.Plan, alone.Plan)
	}
}

func TestRanksRefuseWhatCannotBeSplit(t *testing.T) {
	slow(t)
	t.Parallel()
	requireOneMessage(t, onRanks(t, t.TempDir(), 2, "-problem", "msqrt1").expect(2, "msqrt1"), "cannot be split")
	requireOneMessage(t, onRanks(t, t.TempDir(), 2, "-m", "0").expect(2), "-m")
	requireOneMessage(t, onRanks(t, t.TempDir(), 2, "ask", "-dir", "run").expect(2), "several ranks")
}

func TestDefaultBuildRefusesToBeARank(t *testing.T) {
	t.Parallel()
	needProgram(t, "mpirun")
	startRanks(t, t.TempDir(), 2, hugeoptPath(t), "-n", "100").wait().expect(1, "built without MPI", "-tags mpi")
	startRanks(t, t.TempDir(), 1, hugeoptPath(t), "-n", "100").wait().expect(0, "converged")
	for env, code := range map[string]int{
		"PMI_SIZE=2": 1, "SLURM_STEP_NUM_TASKS=2": 1,
		"SLURM_NTASKS=2": 0, "SLURM_STEP_NUM_TASKS=2 HUGEOPT_MPI=off": 0,
	} {
		launch(t, exec.Command("env", append(strings.Fields(env), hugeoptPath(t), "-n", "100")...)).wait().expect(code)
	}
}

func requireOneMessage(t *testing.T, o outcome, phrase string) {
	t.Helper()
	lines := 0
	for line := range strings.Lines(o.stderr) {
		if strings.Contains(line, phrase) {
			lines++
		}
	}
	if lines != 1 {
		t.Fatalf("want one line with %q from %v", phrase, o)
	}
}

func TestRanksAgreeWithinBounds(t *testing.T) {
	slow(t)
	t.Parallel()
	args := append(strings.Fields("-problem chained-rosenbrock -n 50002 -m 3 -max-iter 8"), boundsFlags(t, 50002)...)
	serial := endingOn(t, 0, args...)
	shared := endingOn(t, 3, args...)
	if shared.mustTrack(t, serial); serial.result.AtBound == 0 || shared.result.AtBound != serial.result.AtBound || shared.result.AtZero != serial.result.AtZero {
		t.Errorf("the ranks ended with %+v, and the serial run with %+v", shared.result, serial.result)
	}
}
