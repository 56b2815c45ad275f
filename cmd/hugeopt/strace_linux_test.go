package main

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
)

// traced runs hugeopt under strace with the given options, and returns the log too.
func (w workspace) traced(options, line string, more ...string) (outcome, string) {
	w.t.Helper()
	args := append(strings.Fields("-f -qq -y -o calls "+options), hugeoptPath(w.t))
	args = append(append(args, strings.Fields(line)...), more...)
	return w.startProgram(needProgram(w.t, "strace"), args...).wait(), string(w.read("calls"))
}

// Cray's DVS answers with 524, which has no name outside the kernel.
func TestRefusedCallsHaveFallbacks(t *testing.T) {
	t.Parallel()
	w := newWorkspaceOnDisk(t)
	const job = "-problem tridia -n 400000 -m 3 -json -max-iter "
	want := w.run(job + "4").expect(3).result()
	for _, errno := range []string{"524", "ENOSYS", "EOPNOTSUPP"}[:scaled(1, 3)] {
		const calls = "flock,fallocate,sync_file_range"
		refusing := fmt.Sprintf("--seccomp-bpf -e trace=%s -e inject=%[1]s:error=%s", calls, errno)
		first, _ := w.traced(refusing, job+"2 -mem 32MiB -dir "+errno)
		first.expect(3)
		o, log := w.traced(refusing, job+"4 -mem 32MiB -dir "+errno)
		sameEnd(t, o.expect(3).result(), want)
		if !strings.Contains(log, "INJECTED") {
			t.Errorf("%s: no call was refused", errno)
		}
		o, _ = w.traced(refusing, "clean -force -dir "+errno)
		if o.expect(0); w.exists(errno) {
			t.Errorf("%s: the folder is left", errno)
		}
	}
}

func TestRefusedMappingSaysWhereToPutTheFiles(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	for _, errno := range []string{"ENOSYS", "524", "EINVAL"} {
		refusing := fmt.Sprintf("-P %s -e trace=mmap -e inject=mmap:error=%s", w.path(errno+"/iterate-0.npy"), errno)
		o, _ := w.traced(refusing, "-n 10 -dir "+errno)
		o.expect(1, "cannot map files", "local disk")
	}
}

// Each evaluation is reduced to a word: s for a sync of x or g, R for the program's
// run, and d for dropping a file's pages.
func TestOnlySharedFoldersPayForTheExchange(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.mount()
	step := regexp.MustCompile(`(fsync|fadvise64)\(\d+<.*/(iterate-\d+\.npy|[xg]-\d+\.raw)>(\)| <unf|.*DONTNEED)|execve\(".*user-objective`)
	for _, c := range []struct{ ours, theirs, want string }{
		{"-scratch scratch", "", `^RRR$`},
		{"-scratch mnt", "", `^(ssRdd+){3}$`},
		{"-scratch mnt -raw float64", "-raw float64", `^(ssssRdd+){3}$`},
	} {
		o, log := w.traced("--seccomp-bpf -e trace=fsync,fadvise64,execve", "-n 4 -max-evals 3 "+c.ours+" -exec", userProgram(t, c.theirs))
		o.expect(3)
		var word string
		for _, match := range step.FindAllStringSubmatch(log, -1) {
			word += map[string]string{"fsync": "s", "fadvise64": "d", "": "R"}[match[1]]
		}
		if !regexp.MustCompile(c.want).MatchString(word) {
			t.Errorf("%s: the calls are %s, not %s", c.ours, word, c.want)
		}
	}
}
