//go:build linux

package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
)

func TestKilledRanksEndOnTheSameBits(t *testing.T) {
	slow(t)
	t.Parallel()
	program := mpiHugeoptPath(t)
	cases := []struct {
		name, dir string
		ranks     int
		args      []string
	}{
		{"shared-halo", "", 3, strings.Fields("-problem chained-rosenbrock -n 60001 -m 4 -max-iter 25")},
		{"local-sums", "run", 2, strings.Fields("-problem penalty1 -n 40000 -m 3 -pairs float32 -max-iter 25")},
		{"local-exec", "run", 2, []string{"-exec", shardProgram(t) + " {x} {g}", "-x0", spreadStartFile(t, 40_000), "-max-iter", "12"}},
	}
	cases = cases[scaled(2, 0):]
	for i, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			k := killer{t: t, rng: rand.New(rand.NewPCG(*killSeed, uint64(i))), args: c.args, dir: c.dir}
			victim := 0
			k.start = func(folder string, args []string) (*process, func()) {
				r := startRanks(t, folder, c.ranks, program, args...)
				return r.process, func() {
					r.killRank(victim%c.ranks, c.ranks)
					victim++
				}
			}
			// These runs are slower, so they get half of the kills.
			k.test(max(c.ranks, *killCount/2/3))
		})
	}
}

func TestSignalToOneRankStopsAll(t *testing.T) {
	slow(t)
	t.Parallel()
	folder := t.TempDir()
	args := slices.Concat(strings.Fields("-problem tridia -m 3 -gtol 0 -n "+scaled("5e4", "3e5")), resultFlags(folder), []string{"-dir", filepath.Join(folder, "run")})
	reached := 0
	for rank, sig := range []syscall.Signal{syscall.SIGINT, syscall.SIGUSR1, syscall.SIGTERM, syscall.SIGUSR1} {
		if scaled(rank%2 == 0, false) {
			continue
		}
		r := startRanks(t, folder, 3, mpiHugeoptPath(t), args...)
		eventually(t, "more iterations", func() bool { return hasExited(r.process) || tracedLines(folder) > reached+5 })
		if rank < 3 {
			r.signal(rank, sig)
		} else if err := r.Process.Signal(sig); err != nil { // mpirun passes this one on
			t.Fatal(err)
		}
		result := r.wait().expect(75).result()
		if result.Status != "interrupted" || result.Iterations <= reached {
			t.Fatalf("%v to rank %d after iteration %d: %+v", sig, rank, reached, result)
		}
		reached = result.Iterations
	}
	limit := []string{"-max-iter", fmt.Sprint(reached + 3)}
	resumed := onRanks(t, folder, 3, append(args, limit...)...).expect(3, fmt.Sprintf("at iteration %d,", reached))
	readEnding(t, folder, resumed).mustEqual(t, endingOn(t, 3, slices.Concat(args[:8], limit)...))
}

func TestErrorOnOneRankStopsAll(t *testing.T) {
	slow(t)
	t.Parallel()
	t.Run("program", func(t *testing.T) {
		t.Parallel()
		folder := t.TempDir()
		trap := filepath.Join(folder, "fail-1-4")
		if err := os.WriteFile(trap, nil, 0o600); err != nil {
			t.Fatal(err)
		}
		solve := []string{"-exec", shardProgram(t) + " {x} {g} " + folder, "-x0", spreadStartFile(t, 50_000), "-max-iter", "6"}
		args := slices.Concat(solve, resultFlags(folder), []string{"-dir", "run"})
		requireOneMessage(t, onRanks(t, folder, 3, args...).expect(1, "rank 1"), "exit status 9")
		if err := os.Remove(trap); err != nil {
			t.Fatal(err)
		}
		readEnding(t, folder, onRanks(t, folder, 3, args...).expect(3, "resuming")).mustEqual(t, endingOn(t, 3, solve...))
	})
	t.Run("input", func(t *testing.T) {
		t.Parallel()
		folder := t.TempDir()
		node := filepath.Join(folder, "node0")
		if err := os.Mkdir(node, 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.Rename(spreadStartFile(t, 50_000), filepath.Join(node, "start.npy")); err != nil {
			t.Fatal(err)
		}
		requireOneMessage(t, onRanks(t, folder, 2, "-x0", "start.npy").expect(1, "rank 1"), "start.npy")
	})
	t.Run("output", func(t *testing.T) {
		t.Parallel()
		// The solve has no end, so the error must come before it.
		args := strings.Fields("-problem chained-rosenbrock -n 1e6 -gtol 0 -o x.npy")
		requireOneMessage(t, onRanks(t, t.TempDir(), 2, args...).expect(1, "rank 1"), "all ranks share")
	})
	t.Run("cut-off", func(t *testing.T) {
		t.Parallel()
		// Rank 0 prints the help and leaves, so it cannot speak for rank 1.
		const script = `[ "$OMPI_COMM_WORLD_RANK" = 0 ] && exec "$0" -h; exec "$0"`
		startRanks(t, t.TempDir(), 2, "sh", "-c", script, mpiHugeoptPath(t)).wait().expect(1, "rank 1: another rank stopped early")
	})
	t.Run("truncated", func(t *testing.T) {
		t.Parallel()
		folder := t.TempDir()
		r := startRanks(t, folder, 3, mpiHugeoptPath(t), append(strings.Fields("-problem tridia -gtol 0 -dir run -n "+scaled("5e4", "3e5")), resultFlags(folder)...)...)
		eventually(t, "some iterations", func() bool { return hasExited(r.process) || tracedLines(folder) > 15 })
		files, _ := filepath.Glob(filepath.Join(folder, "node1", "run", "*", "history-*"))
		for _, file := range files {
			if err := os.Truncate(file, 0); err != nil {
				t.Fatal(err)
			}
		}
		requireOneMessage(t, r.wait().expect(1, "rank 1"), "history-")
	})
}

func TestRanksRefuseAFolderThatDoesNotMatch(t *testing.T) {
	slow(t)
	t.Parallel()
	solve := strings.Fields("-problem tridia -n 50000 -gtol 0 -max-iter")
	t.Run("count", func(t *testing.T) {
		t.Parallel()
		folder := t.TempDir()
		dir := filepath.Join(folder, "run")
		upTo := func(limit string) []string {
			return slices.Concat(solve, []string{limit, "-dir", dir}, resultFlags(folder))
		}
		onRanks(t, folder, 2, upTo("4")...).expect(3)
		requireOneMessage(t, onRanks(t, folder, 3, upTo("9")...).expect(1, "2, not 3"), "ranks")
		hugeopt(t, upTo("9")...).expect(1, "ranks", "2, not 1")
		got := readEnding(t, folder, onRanks(t, folder, 2, upTo("9")...).expect(3, "resuming"))
		got.mustEqual(t, endingOn(t, 2, append(solve[:len(solve):len(solve)], "9")...))

		// A shared folder needs no MPI to be looked after.
		hugeopt(t, "status", "-dir", dir).expect(0, "iteration 9")
		hugeopt(t, "export", "-dir", dir, "-o", filepath.Join(folder, "x.npy")).expect(0)
		if string(contents(t, filepath.Join(folder, "x.npy"))) != string(got.x) {
			t.Error("export differs from -o")
		}
		hugeopt(t, "clean", "-dir", dir).expect(0)
		if _, err := os.Stat(dir); err == nil {
			t.Error("clean left the folder")
		}
	})
	t.Run("serial", func(t *testing.T) {
		t.Parallel()
		args := slices.Concat(solve, []string{"4", "-dir", filepath.Join(t.TempDir(), "run")})
		hugeopt(t, args...).expect(3)
		onRanks(t, t.TempDir(), 2, args...).expect(1, "rank")
		hugeopt(t, args...).expect(3, "resuming")
	})
	t.Run("lost-node", func(t *testing.T) {
		t.Parallel()
		folder, args := t.TempDir(), slices.Concat(solve, []string{"4", "-dir", "run", "-checkpoint", "0s"})
		onRanks(t, folder, 2, args...).expect(3)
		node, away := filepath.Join(folder, "node1"), filepath.Join(folder, "away")
		if err := os.Rename(node, away); err != nil {
			t.Fatal(err)
		}
		// Starting afresh here would destroy the other rank's half of the run.
		onRanks(t, folder, 2, args...).expect(1, "rank 1")
		if err := os.RemoveAll(node); err != nil {
			t.Fatal(err)
		}
		if err := os.Rename(away, node); err != nil {
			t.Fatal(err)
		}
		onRanks(t, folder, 2, args...).expect(3, "at iteration 4")
	})
}

func TestRanksSaveIteratesAndKeepTheirBestPoint(t *testing.T) {
	slow(t)
	t.Parallel()
	w := newWorkspace(t)
	w.write("fail-1-5", "")
	r := onRanks(t, w.dir, 2, "-exec", shardProgram(t)+" {x} {g} "+w.dir, "-x0", spreadStartFile(t, 50_000),
		"-json", "-o", w.path("x.npy"), "-save", w.path("x-{iteration}.npy"), "-trace", w.path("t.csv")).expect(1, "trial point").result()
	var first float64
	_, err := fmt.Sscan(strings.Split(w.trace("t.csv")[1], ",")[2], &first)
	w.must(err)
	for name, want := range map[string]float64{"x-000001.npy": first, "x.npy.unfinished": r.F} {
		if f := w.run("-json -max-evals 1 -x0", name).expect(3).result().F; math.Abs(f/want-1) > 1e-9 {
			t.Errorf("f is %v at %s, not %v", f, name, want)
		}
	}
}
