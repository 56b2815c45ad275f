package vecstore_test

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/hugeopt/hugeopt/problems"
	"github.com/hugeopt/hugeopt/solver"
	"github.com/hugeopt/hugeopt/vecstore"
	"github.com/hugeopt/hugeopt/vecstore/internal/sys"
)

// onDisk returns a folder that is not in RAM, where nothing could be evicted.
func onDisk(t *testing.T) string {
	dir, err := os.MkdirTemp(vecstore.DefaultScratch(), "hugeopt-test-")
	check(t, err)
	t.Cleanup(func() { check(t, os.RemoveAll(dir)) })
	if fs, _ := sys.Stat(dir); fs.InRAM {
		t.Skip("needs a writable folder on disk")
	}
	return dir
}

// refuse makes the file system answer a call with err, and counts such calls.
func refuse(t *testing.T, call string, err error) *atomic.Int64 {
	var count atomic.Int64
	sys.Refuse = func(asked string) error {
		if asked != call {
			return nil
		}
		count.Add(1)
		return err
	}
	t.Cleanup(func() { sys.Refuse = nil })
	return &count
}

func small(dir string) vecstore.Config {
	return vecstore.Config{Dir: dir, Len: 8, Iterates: 1, Threads: 1, Mem: 1 << 30}
}

// endedProcess returns the id that a process had.
func endedProcess(t *testing.T) int {
	cmd := exec.Command(os.Args[0], "-test.run", "^$")
	check(t, cmd.Run())
	return cmd.Process.Pid
}

func TestFileSystemWithoutLocks(t *testing.T) {
	defer vecstore.Hurry()()
	ended := endedProcess(t)
	for _, refusal := range []error{unix.ENOSYS, unix.ENOLCK, unix.EOPNOTSUPP, unix.Errno(524)} {
		refuse(t, "flock", refusal)
		scratch := t.TempDir()
		temporary := open(t, vecstore.Config{Scratch: scratch, Len: 8, Iterates: 1, Publishes: true, Threads: 1, Mem: 1 << 30})
		check(t, temporary.Close())

		dir := filepath.Join(scratch, "run")
		owner := filepath.Join(dir, "hugeopt.lock.owner")
		wantLocked := func(words ...string) {
			t.Helper()
			_, err := vecstore.Open(small(dir))
			live, _, _ := vecstore.Peek(dir)
			if wantError(t, err, words...); !errors.Is(err, vecstore.ErrLocked) || !errors.Is(vecstore.Remove(dir), vecstore.ErrLocked) || !live {
				t.Fatalf("%v: the folder is not seen as in use: %v", refusal, err)
			}
		}
		s := open(t, small(dir))
		wantLocked(fmt.Sprint(os.Getpid()), "delete "+owner)
		check(t, s.Close())
		check(t, open(t, small(dir)).Close())

		for _, text := range []string{"", fmt.Sprintf("%d node7 boot/pid:[1]\n", ended)} {
			check(t, os.WriteFile(owner, []byte(text), 0o666))
			wantLocked("delete " + owner)
		}
		sys.Refuse = nil // a machine that has locks respects the claim too
		wantLocked(`"node7"`)
		refuse(t, "flock", refusal)

		check(t, os.WriteFile(owner, fmt.Appendf(nil, "%d %s\n", ended, sys.Machine()), 0o666))
		if live, _, _ := vecstore.Peek(dir); live {
			t.Error("a killed run is live")
		}
		check(t, vecstore.Remove(dir))
		if left, _ := os.ReadDir(scratch); len(left) > 0 {
			t.Errorf("files are left: %v", left)
		}
	}
}

func TestOnlyOneTakesOverFromAKilledRun(t *testing.T) {
	defer vecstore.Hurry()()
	refuse(t, "flock", unix.ENOSYS)
	dir, claim := t.TempDir(), fmt.Appendf(nil, "%d %s\n", endedProcess(t), sys.Machine())
	check(t, os.WriteFile(filepath.Join(dir, "hugeopt.lock"), nil, 0o666))
	for range 5 {
		check(t, os.WriteFile(filepath.Join(dir, "hugeopt.lock.owner"), claim, 0o666))
		var wg sync.WaitGroup
		opened := make(chan *vecstore.Store, 8)
		for range cap(opened) {
			wg.Go(func() {
				if s, err := vecstore.Open(small(dir)); err == nil {
					opened <- s
				}
			})
		}
		if wg.Wait(); len(opened) != 1 {
			t.Fatalf("%d stores have the folder", len(opened))
		}
		check(t, (<-opened).Close())
	}
}

func TestIterationsTakeNoLock(t *testing.T) {
	p, err := problems.New("rosenbrock-spread", 100, nil)
	check(t, err)
	locks, first := refuse(t, "flock", nil), int64(0)
	o := solver.Options{Dir: t.TempDir(), M: 2, OnIteration: func(now solver.Progress) error {
		if now.Iterations%10 == 1 {
			first = locks.Load()
		} else if now.Iterations%10 == 0 && now.Iterations > 0 && first > 0 && locks.Load() != first {
			t.Errorf("%d locks in the iterations up to %d", locks.Load()-first, now.Iterations)
		}
		return nil
	}}
	for o.MaxIter = 10; o.MaxIter <= 20; o.MaxIter, first = o.MaxIter+10, 0 { // and on resuming
		_, err = finish(t, p, o)
		if check(t, err); first == 0 {
			t.Fatal("no lock was counted at all")
		}
	}
}

func TestReaderKeepsItsFileWhileTheRunMovesOn(t *testing.T) {
	cfg := small(t.TempDir())
	cfg.Len = 200_000
	s := open(t, cfg)
	var v *vecstore.Vec
	step := func(value float64) {
		s.Release(v)
		v = take(t, s, vecstore.Iterate)
		_, err := s.Sweep(t.Context(), vecstore.Sweep{Write: []*vecstore.Vec{v}, Do: func(c *vecstore.Chunk) error {
			vecstore.Out[float64](c, 0)[0] = value
			return nil
		}})
		check(t, err)
	}
	commit := func() { check(t, s.Commit([]byte("{}"), map[string]*vecstore.Vec{"x": v}, nil)) }
	step(1)
	commit()
	for _, restart := range []bool{false, true} {
		list, _, err := vecstore.Checkpoints(cfg.Dir)
		check(t, err)
		check(t, list[0].Read(t.Context(), []string{"x"}, func(lo int, _ [][]float64) error {
			if lo == 0 {
				step(2)
				if commit(); restart {
					check(t, s.Close())
					s, _ = resume(t, cfg)
					v = nil
				}
				step(float64(3 + list[0].Generation))
				commit()
			}
			return nil
		}))
	}
	check(t, s.Close())
}

func TestDirectTransfersFallBack(t *testing.T) {
	p, err := problems.New("rosenbrock-spread", 100_002, nil)
	check(t, err)
	o := solver.Options{M: 2, MaxIter: 4, Threads: 2}
	want, err := finish(t, p, o)
	check(t, err)
	for _, o.Mem = range []int64{4 << 20, 32 << 20} { // streamed, and in private memory
		refusals := refuse(t, "direct", unix.EINVAL)
		o.Dir, o.MaxIter = onDisk(t), 2
		_, err := finish(t, p, o)
		check(t, err)
		o.MaxIter = 4
		if got, err := finish(t, p, o); err != nil || got != want || refusals.Load() == 0 {
			t.Errorf("budget %d, after %d refusals: %v\n%s\n%s", o.Mem, refusals.Load(), err, got, want)
		}
	}
}

// The numbers are those of statfs(2) and of the file systems' own headers.
func TestRemoteScratchIsWarnedOfAndAvoided(t *testing.T) {
	remote, local := t.TempDir(), t.TempDir()
	t.Setenv("SLURM_TMPDIR", remote)
	t.Setenv("TMPDIR", local)
	defer func() { sys.Statfs = unix.Statfs }()
	for magic, name := range map[int64]string{
		0x6969: "NFS", 0x0bd00bd0: "Lustre", 0x00c36400: "CephFS", 0xff534d42: "CIFS", 0xfe534d42: "SMB",
		0x65735546: "FUSE", 0x01021997: "9p", 0x5346414f: "AFS", 0x6b414653: "AFS", 0xef53: "",
	} {
		sys.Statfs = func(path string, st *unix.Statfs_t) error {
			err := unix.Statfs(path, st)
			if st.Type = 0xef53; path == remote {
				if st.Type = magic; name == "FUSE" {
					st.Blocks, st.Bavail = 0, 0 // as many of them say
				}
			}
			return err
		}
		l, err := small(remote).Layout()
		check(t, err)
		if picked := vecstore.DefaultScratch(); !strings.Contains(l.Warning, name) || (l.Warning == "") != (name == "") || (picked == remote) != (name == "") {
			t.Errorf("on %q: picked %s, and warned %q", name, picked, l.Warning)
		}
	}
}

func TestFolderWithOnlyTheSystemsFilesIsEmpty(t *testing.T) {
	for name, empty := range map[string]bool{
		".fuse_hidden0000001a00000003": true, ".nfs00000000009861f400000002": true, ".nfs.20051025.4a3f": true,
		".__afs3F2A": true, ".smbdeleteAAA1f4.4": true, ".DS_Store": true, "._run": true, "Thumbs.db": true, "lost+found": true,
		".nfsrc": false, ".git": false, "notes.nfs1": false,
	} {
		dir := t.TempDir()
		check(t, os.WriteFile(filepath.Join(dir, name), nil, 0o666))
		s, err := vecstore.Open(small(dir))
		if !empty {
			wantError(t, err, name)
			continue
		}
		check(t, err)
		check(t, errors.Join(s.Close(), vecstore.Remove(dir)))
		if left, _ := os.ReadDir(dir); len(left) != 1 {
			t.Errorf("%s: removing the run left %v", name, left)
		}
	}
}

func TestScratchThatCannotBeMappedIsPassedOver(t *testing.T) {
	first, second := onDisk(t), onDisk(t)
	t.Setenv("SLURM_TMPDIR", first)
	t.Setenv("PBS_JOBFS", second)
	defer func() { sys.Refuse = nil }()
	sys.Refuse = func(string) error {
		sys.Refuse = nil // only the first folder refuses
		return unix.ENOSYS
	}
	if picked := vecstore.DefaultScratch(); picked != second {
		t.Errorf("picked %s", picked)
	}
}

// Another node may remember, for a minute, which file a name led to.
func TestLastingNamesOnNFSAreNotUsedAgain(t *testing.T) {
	defer func() { sys.Statfs = unix.Statfs }()
	sys.Statfs = func(path string, st *unix.Statfs_t) error {
		defer func() { st.Type = unix.NFS_SUPER_MAGIC }()
		return unix.Statfs(path, st)
	}
	cfg := small(t.TempDir())
	cfg.Publishes, cfg.Lasting = true, true
	var paths [2]string
	for i := range paths {
		s := open(t, cfg)
		var err error
		paths[i], err = s.Publish(take(t, s, vecstore.Iterate), 1, "x")
		check(t, errors.Join(err, s.Close()))
	}
	if paths[0] == paths[1] {
		t.Errorf("two stores gave the name %s", paths[0])
	}
}

func TestFolderInRAMGetsAWarning(t *testing.T) {
	if fs, _ := sys.Stat("/dev/shm"); !fs.InRAM {
		t.Skip("needs a tmpfs at /dev/shm")
	}
	if l, err := (vecstore.Config{Scratch: "/dev/shm", Len: 8, Iterates: 1, Threads: 1, Mem: 1 << 20}).Layout(); err != nil || !strings.Contains(l.Warning, "in RAM") {
		t.Errorf("%v, warning %q", err, l.Warning)
	}
}
