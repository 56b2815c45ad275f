//go:build linux

package main

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/paths"
)

func mpiHugeoptPath(t *testing.T) string {
	t.Helper()
	needProgram(t, "mpirun")
	if exec.Command(needProgram(t, "pkg-config"), "mpi-c").Run() != nil {
		t.Skip("Open MPI's headers are not installed")
	}
	return goBuild(t, "hugeopt-mpi", ".", "-tags", "mpi")
}

// rankScript gives each rank the working folder nodeRANK, so that a relative
// -dir is local to it, and leaves its process id beside that.
const rankScript = `mkdir -p "node$OMPI_COMM_WORLD_RANK" && cd "node$OMPI_COMM_WORLD_RANK" && echo $$ >"../pid$OMPI_COMM_WORLD_RANK" && exec "$@"`

// mpiRun is a running mpirun.
type mpiRun struct {
	*process
	folder string
}

// startRanks starts a program on real ranks, which talk through shared memory.
func startRanks(t *testing.T, folder string, ranks int, program string, args ...string) mpiRun {
	t.Helper()
	for rank := range ranks {
		_ = os.Remove(filepath.Join(folder, fmt.Sprint("pid", rank))) // of an earlier run
	}
	session, err := os.MkdirTemp(buildDir, "ompi")
	if err != nil {
		t.Fatal(err)
	}
	launcher := strings.Fields(`--allow-run-as-root --oversubscribe --mca btl self,vader --mca oob_tcp_if_include lo
		--quiet --bind-to none --mca pml ob1 --mca mpi_yield_when_idle 1 --mca odls_base_sigkill_timeout 0`)
	cmd := exec.Command("mpirun", slices.Concat(launcher, []string{
		"--mca", "btl_vader_backing_directory", session, "--mca", "orte_tmpdir_base", session,
		"-np", strconv.Itoa(ranks), "sh", "-c", rankScript, "rank", program,
	}, args)...)
	cmd.Dir = folder
	return mpiRun{launch(t, cmd), folder}
}

func onRanks(t *testing.T, folder string, ranks int, args ...string) outcome {
	t.Helper()
	return startRanks(t, folder, ranks, mpiHugeoptPath(t), args...).wait()
}

// signal sends a signal to one rank, unless that has ended, and returns its process id.
func (r mpiRun) signal(rank int, sig syscall.Signal) (pid int) {
	eventually(r.t, "the rank to start", func() bool {
		text, _ := os.ReadFile(filepath.Join(r.folder, fmt.Sprint("pid", rank)))
		pid, _ = strconv.Atoi(strings.TrimSpace(string(text)))
		return pid > 0 || hasExited(r.process)
	})
	// The working folder is checked in case the id has gone to another process.
	if paths.Resolve(fmt.Sprintf("/proc/%d/cwd", pid)) == paths.Resolve(filepath.Join(r.folder, fmt.Sprint("node", rank))) {
		_ = syscall.Kill(pid, sig)
	}
	return pid
}

// isGone reports whether a process has closed its files. It is listed as a zombie
// while other threads of it may still be in the middle of an fsync.
func isGone(pid int) bool {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	return err != nil || bytes.Contains(status, []byte("State:\tZ")) && bytes.Contains(status, []byte("Threads:\t1\n"))
}

// killRank kills one rank and waits for the launcher to end the rest. Open MPI
// 4.1's mpirun can hang if a rank dies while connecting to it, within MPI_Init.
// Ending the ranks is its job, not ours, so one that complains or dawdles is
// killed as well.
func (r mpiRun) killRank(victim, ranks int) {
	r.signal(victim, syscall.SIGKILL)
	killed := time.Now()
	eventually(r.t, "the other ranks to end", func() bool {
		said := r.stderr.String()
		return hasExited(r.process) || time.Since(killed) > 10*time.Second || strings.Contains(said, "PMIX ERROR") && !strings.Contains(said, "hugeopt:")
	})
	// mpirun does not wait for the ranks that it kills, and until they are gone
	// their locks would turn the next run away.
	for rank := range ranks {
		pid := r.signal(rank, syscall.SIGKILL)
		eventually(r.t, "a killed rank to go", func() bool { return isGone(pid) })
	}
	_ = r.Process.Kill() // usually it has exited
}

// endingOn solves on some ranks; on none, it uses the default build.
func endingOn(t *testing.T, ranks int, args ...string) ending {
	t.Helper()
	folder := t.TempDir()
	args = slices.Concat(args, resultFlags(folder))
	if ranks == 0 {
		return readEnding(t, folder, hugeopt(t, args...))
	}
	o := onRanks(t, folder, ranks, args...)
	e := readEnding(t, folder, o)
	var used struct{ Ranks, Collectives int }
	if o.decode(&used); used.Ranks != ranks || (used.Collectives > 0) != (ranks > 1) {
		t.Fatalf("want %d ranks from %v", ranks, o)
	}
	return e
}

// mustTrack requires the same steps as the serial run, to rounding.
func (e ending) mustTrack(t *testing.T, serial ending) {
	t.Helper()
	if len(e.trace) != len(serial.trace) || len(e.trace) < 3 {
		t.Fatalf("ended with %+v, and the serial run with %+v", e.result, serial.result)
	}
	for i := 1; i < len(e.trace); i++ {
		var got, want [3]float64 // iteration, evaluations, f
		_, err1 := fmt.Sscanf(e.trace[i], "%g,%g,%g", &got[0], &got[1], &got[2])
		_, err2 := fmt.Sscanf(serial.trace[i], "%g,%g,%g", &want[0], &want[1], &want[2])
		if err1 != nil || err2 != nil || got[1] != want[1] || !(math.Abs(got[2]-want[2]) <= 1e-8*math.Abs(want[2])) {
			t.Fatalf("the trace has %s, and the serial run %s", e.trace[i], serial.trace[i])
		}
	}
	e.mustBeNear(t, serial, 1e-8)
}

// mustBeNear compares the header of -o, and its entries relative to the largest.
func (e ending) mustBeNear(t *testing.T, serial ending, tolerance float64) {
	t.Helper()
	header := len(serial.x) - 8*serial.result.N
	if len(e.x) != len(serial.x) || !bytes.Equal(e.x[:header], serial.x[:header]) {
		t.Fatal("-o has another header or length than in the serial run")
	}
	var gap, size float64
	for i := header; i < len(e.x); i += 8 {
		want := math.Float64frombits(binary.LittleEndian.Uint64(serial.x[i:]))
		gap, size = max(gap, math.Abs(math.Float64frombits(binary.LittleEndian.Uint64(e.x[i:]))-want)), max(size, math.Abs(want))
	}
	if !(gap <= tolerance*size) {
		t.Fatalf("x is %g from that of the serial run, whose largest entry is %g", gap, size)
	}
}
