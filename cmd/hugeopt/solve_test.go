package main

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"image"
	"image/png"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/summary"
)

func TestMainJob(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	o := w.run("-n 1000000 -method fbfgs -json -scratch scratch").expect(0, "of disk in", "stay in memory")
	r := o.result()
	// Hassan, Monsi and Leong report 42 iterations and 68 evaluations.
	if r.Status != "converged" || r.N != 1e6 || r.M != 1.0 || math.Abs(float64(r.Iterations-42)) > 4 || math.Abs(float64(r.Evaluations-68)) > 7 {
		t.Errorf("result is %+v", r)
	}
	if !w.isEmpty("scratch") {
		t.Error("temporary files were left")
	}
	var keys map[string]any
	o.decode(&keys)
	page := string(contents(t, "../../docs/command.md"))
	for key := range keys {
		if !strings.Contains(page, "`"+key+"`") {
			t.Errorf("docs/command.md omits the key %s", key)
		}
	}
	for key := range strings.FieldsSeq("status message method n m iterations evaluations f gnorm seconds kernels bytes_read bytes_written disk_wait_seconds") {
		if keys[key] == nil {
			t.Errorf("the JSON lacks %s", key)
		}
	}

	w.python("np.save('x0.npy', np.tile([-1.2, 1], 500000))")
	sameEnd(t, w.run("-x0 x0.npy -method fbfgs -json -o x.npy").expect(0).result(), r)
	w.python(fmt.Sprintf(`x = np.load('x.npy'); a, b = x[::2], x[1::2]
assert x.shape == (10**6,) and np.isclose(np.sum(100*(b-a*a)**2 + (1-a)**2), %v, rtol=1e-6, atol=0)`, r.F))
}

func TestReportGivesTheReasonAndThePhases(t *testing.T) {
	t.Parallel()
	o := hugeopt(t, "-n", "1e4", "-quiet").expect(0, "converged: ", "iterations", "sweeps ", "read ", "wrote ", "waited ")
	if o.stderr != "" {
		t.Errorf("-quiet printed %q", o.stderr)
	}
}

func TestSolutionKeepsTheShapeOfTheStart(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.python(`x = np.arange(24).reshape(2, 3, 4) / 8
np.save('c.npy', x); np.save('f.npy', np.asfortranarray(x).astype('>f4')); np.savetxt('t.txt', x.ravel()); x.astype('>f4').tofile('r.bin')`)
	want := w.run("-x0 c.npy -max-evals 1 -json -o c-out.npy").expect(3).result()
	for _, line := range []string{
		"-x0 f.npy -o f-out.npy", "-x0 t.txt -o t-out.txt", "-x0 r.bin -x0-format float32be -o r-out.bin -o-format float32be",
	} {
		sameEnd(t, w.run(line+" -max-evals 1 -json").expect(3).result(), want)
	}
	w.sameFiles("r.bin", "r-out.bin")
	w.python(`x = np.load('c.npy')
assert np.array_equal(np.load('c-out.npy'), x) and np.array_equal(np.load('f-out.npy'), x)
assert np.array_equal(np.loadtxt('t-out.txt'), x.ravel())`)
}

func TestBadFilesFailBeforeTheSolve(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.write("nan.txt", "1\nnan\n")
	w.write("two.txt", "1\n2\n")
	for _, c := range []struct{ line, want string }{
		{"-o nowhere/x.npy", "-o: nowhere/x.npy"},
		{"-o scratch", "is a folder"},
		{"-trace nowhere/t.csv", "-trace: nowhere/t.csv"},
		{"-x0 absent.npy", "-x0: absent.npy"},
		{"-x0 nan.txt", "finite"},
		{"-n 4 -diag two.txt", "-diag: two.txt"},
		{"-n 4 -exec ./absent", "cannot run ./absent"},
		{"-problem logistic -data absent.svm", "absent.svm"},
		{"-problem deblur -data two.txt", "two.txt"},
	} {
		o := w.run(c.line + " -dir run -json")
		o.oneError(c.want)
		if r := o.result(); r.Status != "failed" || !strings.Contains(r.Message, c.want) || !strings.Contains(o.stdout, `"f":null`) || w.exists("run") {
			t.Errorf("want a failure, and no folder, from %v", o)
		}
	}
}

func TestEvaluationLimitReturnsTheBestPoint(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	best := math.Inf(1)
	for limit := 1; limit <= scaled(12, 30); limit++ {
		r := w.run("-n 2 -json -o x.npy -max-evals", fmt.Sprint(limit)).expect(3).result()
		x := w.vector("x.npy")
		u, v := x[1]-x[0]*x[0], 1-x[0]
		f := 100*u*u + v*v
		if r.Status != "limit" || r.Evaluations > limit || r.F > best || math.Abs(f-r.F) > 1e-12*f {
			t.Fatalf("limit %d: f(x) = %v, best before %v, result %+v", limit, f, best, r)
		}
		best = r.F
	}
}

func TestEachTuningFlagReachesTheSolver(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.write("diag.txt", strings.Repeat("1\n3\n", 50))
	seen := map[float64]string{}
	for _, line := range []string{
		"", "-m 3", "-m all", "-pairs float32", "-pairs int16", "-h0 first", "-h0 identity", "-diag diag.txt", "-search backtracking",
		"-c1 0.45", "-c2 0.1", "-max-step 0.5", "-method extra", "-method extra -method-param eps=0 -method-param p=2",
		"-problem-param eps=0.09", "-problem-param eps=0.09 -problem-param sigma=0",
	} {
		f := w.run("-problem quartic -max-iter 40 -gtol 0 -json " + line).expect(3).result().F
		if other, ok := seen[f]; ok {
			t.Errorf("%q ends where %q does", line, other)
		}
		seen[f] = line
	}
	if m := w.run("-n 10 -m all -json").expect(0).result().M; m != "all" {
		t.Errorf("m is %v", m)
	}
	loose := w.run("-n 100 -stop max -gtol 1e-2 -json").expect(0).result()
	off := w.run("-n 100 -gtol 0 -json -max-iter", fmt.Sprint(loose.Iterations+2)).expect(3).result()
	if off.Iterations != loose.Iterations+2 {
		t.Errorf("-gtol 0 gave %+v", off)
	}
	w.run("-n 100 -cpuprofile cpu.prof").expect(0)
	profile, err := gzip.NewReader(bytes.NewReader(w.read("cpu.prof")))
	w.must(err)
	if data, err := io.ReadAll(profile); err != nil || !bytes.Contains(data, []byte("nanoseconds")) {
		t.Errorf("the profile is %q: %v", data, err)
	}
}

func TestDryRunCreatesNothing(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	var r summary.ResultJSON
	w.run("-n 1e6 -m 5 -mem 64MiB -threads 3 -dir run -o run/x.npy -dry-run -json").expect(0).decode(&r)
	p := r.Plan
	if r.Status != "dry-run" || p.Mem != 64<<20 || p.Threads != 3 || p.Resident >= p.Mem || p.WorkingSet < 12*8e6 || p.Disk < p.WorkingSet {
		t.Errorf("plan is %+v", p)
	}
	if w.exists("run") {
		t.Error("the folder was made")
	}
}

func TestWhatCannotFitIsRefusedWithItsSize(t *testing.T) {
	t.Parallel()
	hugeopt(t, "-n", "1e13").oneError("iB", "int16")
	hugeopt(t, "-n", "1e13", "-dry-run").oneError("iB")
	if o := hugeopt(t, "-n", "4e18", "-m", "1e6"); o.code != 1 && o.code != 2 || !strings.Contains(o.stderr, "iB") {
		t.Errorf("want a refusal with a size from %v", o)
	}
}

func TestAdvisedBudgetIsEnough(t *testing.T) {
	t.Parallel()
	refusal := hugeopt(t, "-n", "1e6", "-mem", "1MiB").expect(1, "at least ").stderr
	advised := regexp.MustCompile(`at least ([\d.]+ MiB)`).FindStringSubmatch(refusal)[1]
	hugeopt(t, "-n", "1e6", "-mem", advised, "-max-iter", "1").expect(3)
}

func TestAwkwardSize(t *testing.T) {
	t.Parallel()
	n := scaled(1_285_225.0, 12_852_225.0)
	r := hugeopt(t, "-problem", "tridia", "-n", fmt.Sprint(int(n)), "-m", "1", "-max-iter", "1", "-json").expect(3).result()
	if r.N != int(n) || r.F >= n*(n+1)/2-1 {
		t.Errorf("result is %+v", r)
	}
}

func TestBudgetAndThreadsChangeNoBit(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	const job = "-problem rosenbrock-spread -n 1e6 -m 3 -max-iter 8 -json "
	want := w.run(job + "-o a.npy -threads 1").expect(3).result()
	sameEnd(t, w.run(job+"-o b.npy -threads 3 -mem 32MiB").expect(3).result(), want)
	w.sameFiles("a.npy", "b.npy")
}

func TestTraceEndsOnTheResult(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.write("t.csv", strings.Repeat("an older and longer file\n", 1000))
	r := w.run("-n 10 -json -trace t.csv").expect(0).result()
	rows := w.trace("t.csv")
	if want := fmt.Sprintf("%d,%d,%v,%v,", r.Iterations, r.Evaluations, r.F, r.GNorm); !strings.HasPrefix(rows[len(rows)-1], want) {
		t.Errorf("the last row is %s, not %s", rows[len(rows)-1], want)
	}
}

func TestLogisticMatchesLiblinear(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	train, test := sharedData(t, "libsvm/agaricus.txt.train"), sharedData(t, "libsvm/agaricus.txt.test")
	var r struct {
		F, Accuracy  float64
		TestAccuracy float64 `json:"test_accuracy"`
	}
	w.run("-problem logistic -json -o w.npy -cache cache -data", train, "-test", test).expect(0).decode(&r)
	if math.Abs(r.F/98.5136448-1) > 1e-6 || r.Accuracy < 0.99 || r.TestAccuracy < 0.99 || w.isEmpty("cache") {
		t.Errorf("result is %+v", r)
	}
}

func TestLogisticReportsAccuracyAndResumes(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.write("train.svm", "+1 1:2\n+1 1:1 2:0.1\n-1 2:2\n-1 1:0.1 2:1\n")
	w.write("test.svm", "+1 1:1\n-1 1:1\n")
	const job = "-problem logistic -data train.svm -test test.svm -dir run "
	w.run(job + "-max-iter 1").expect(3)
	w.run(job+"-c 2").expect(1, "objective")
	w.run(job).expect(0, "resuming", "100.00% (4 of 4)", "50.00% (1 of 2)")
	w.run("-problem logistic -data train.svm -o train.svm").expect(2, "must not be the same as -data")
}

func TestDeblurWritesAPicture(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	noisy := image.NewGray(image.Rect(0, 0, 40, 30))
	clean := func(i int) float64 { return float64(60 + 130*(i%40/20)) }
	random := rand.New(rand.NewPCG(1, 2))
	for i := range noisy.Pix {
		noisy.Pix[i] = uint8(clean(i) + 10*random.NormFloat64())
	}
	file, err := os.Create(w.path("noisy.png"))
	w.must(err)
	w.must(errors.Join(png.Encode(file, noisy), file.Close()))

	w.run("-problem deblur -data noisy.png -blur none -dir run -o clear.png").expect(0, "40 x 30 pixels")
	decoded, err := png.Decode(bytes.NewReader(w.read("clear.png")))
	w.must(err)
	distance := func(pixels []uint8) (sum float64) {
		for i, p := range pixels {
			sum += math.Abs(float64(p) - clean(i))
		}
		return sum
	}
	if before, after := distance(noisy.Pix), distance(decoded.(*image.Gray).Pix); after > before/2 {
		t.Errorf("the error went from %v to %v", before, after)
	}
	w.run("export -dir run -o again.png").expect(0)
	w.sameFiles("clear.png", "again.png")
	w.run("-problem deblur -data noisy.png -blur swirl").expect(2, "-blur swirl: ")
}

func TestInt16IsSuggestedOnlyWhereItHelps(t *testing.T) {
	t.Parallel()
	for flags, helps := range map[string]bool{"-mem 150MiB": true, "-mem 1GiB": false, "-mem 40MiB": false, "-mem 150MiB -pairs int16": false} {
		if o := newWorkspace(t).run("-n 1e6 -dry-run " + flags).expect(0); strings.Contains(o.stdout, "with -pairs int16") != helps {
			t.Error(o)
		}
	}
}
