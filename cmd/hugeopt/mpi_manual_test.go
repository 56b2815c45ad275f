//go:build linux

package main

import (
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"
)

// manualsMPI is the installed launcher, with what docs/mpi.md says of it.
type manualsMPI struct {
	workspace
	// command is the manual's mpirun line for a small run, with the option that it advises.
	command []string
	// column maps each row of the table of launchers to this one's cell.
	column map[string]string
}

const exitCodes = "Exit codes 3 and 75"

func readMPIManual(t *testing.T) manualsMPI {
	t.Helper()
	m := manualsMPI{workspace: newWorkspace(t), column: map[string]string{}}
	m.must(os.Symlink(mpiHugeoptPath(t), m.path("hugeopt")))
	manual := string(contents(t, "../../docs/mpi.md"))
	line := regexp.MustCompile(`(?m)^mpirun .*`).FindString(manual)
	m.command = strings.Fields(regexp.MustCompile(` -n \S+`).ReplaceAllString(line, " -n 1e4"))

	version := m.startProgram("mpirun", "--version").wait().expect(0).stdout
	name := "MPICH"
	if match := regexp.MustCompile(`\(Open MPI\) (\d+)`).FindStringSubmatch(version); match != nil {
		name = "Open MPI " + match[1]
	}
	rows := strings.Split(regexp.MustCompile(`(?m)^\| Launcher .*\n(\|.*\n)+`).FindString(manual), "\n")
	at := slices.IndexFunc(strings.Split(rows[0], "|"), func(cell string) bool { return strings.Contains(cell, name) })
	if at < 0 {
		t.Fatalf("the manual's table of launchers lacks %s", name)
	}
	for _, row := range slices.Delete(rows[:len(rows)-1], 1, 2) {
		cells := strings.Split(row, "|")
		m.column[strings.TrimSpace(cells[1])] = strings.TrimSpace(cells[at])
	}
	if match := regexp.MustCompile("given `(.*)`").FindStringSubmatch(m.column[exitCodes]); match != nil {
		m.command = slices.Insert(m.command, 1, match[1])
	}
	return m
}

// launch keeps what a test needs in the environment, so that the command is the manual's.
func (m manualsMPI) launch(flags string) *process {
	cmd := exec.Command("mpirun", slices.Concat(m.command[1:], strings.Fields(flags))...)
	cmd.Dir = m.dir
	cmd.Env = append(os.Environ(), strings.Fields(`OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
		OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
		OMPI_MCA_pml=ob1 OMPI_MCA_btl=^tcp,openib,ofi,uct OMPI_MCA_mpi_yield_when_idle=1 HYDRA_IFACE=lo`)...)
	if strings.Contains(m.column["Launcher"], "Open MPI 4") {
		cmd.Env = append(cmd.Env, "OMPI_MCA_oob_tcp_if_include=lo", "OMPI_MCA_orte_tmpdir_base="+m.path("scratch"))
	}
	return launch(m.t, cmd)
}

func TestManualsLauncherCommandWorks(t *testing.T) {
	t.Parallel()
	m := readMPIManual(t)
	said, o := m.column[exitCodes], m.launch("-max-iter 2").wait().expect(3, "4 ranks")
	if notice := strings.Contains(said, "notice") && !strings.Contains(said, "unless"); strings.Contains(o.stderr, "non-zero") != notice {
		t.Errorf("the manual says %q of %v", said, o)
	}
	if m.launch("").wait().expect(0, "converged"); !m.exists("x.npy") {
		t.Error("there is no result")
	}
}

func TestManualsSignalsStopTheLauncher(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"SIGUSR1", "SIGUSR2", "SIGTERM"}[:scaled(1, 3)] {
		m := readMPIManual(t)
		p := m.launch("-problem bvp -gtol 0 -max-iter 1000000000 -trace t.csv")
		eventually(t, "some iterations", func() bool {
			text, _ := os.ReadFile(m.path("t.csv"))
			return strings.Count(string(text), "\n") > 3 || hasExited(p)
		})
		m.must(p.Process.Signal(unix.SignalNum(name)))
		said, o := m.column[name+" to the launcher"], p.wait()
		if match := regexp.MustCompile(`exit (\d+)`).FindStringSubmatch(said); match != nil {
			code, _ := strconv.Atoi(match[1])
			o.expect(code)
		} else if status, _ := p.ProcessState.Sys().(syscall.WaitStatus); !status.Signaled() || !strings.Contains(said, "no checkpoint") {
			t.Errorf("the manual says %q of %v", said, o)
		}
		if strings.HasPrefix(said, "Checkpoint") {
			m.run("status -dir run").expect(0, "received "+name)
		}
	}
}
