package vecstore_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/hugeopt/hugeopt/vecstore"
)

func published(t *testing.T, dir string) []string {
	paths, err := filepath.Glob(dir + "/eval-*")
	check(t, err)
	return paths
}

// scribble opens path as a program would, and returns what makes it write.
func scribble(t *testing.T, path string) func() {
	f, err := os.OpenFile(path, os.O_WRONLY, 0)
	check(t, err)
	return func() {
		_, err := f.WriteAt([]byte("too late"), 4096)
		check(t, err)
		check(t, f.Close())
	}
}

func wantUntouched(t *testing.T, s *vecstore.Store, count int) {
	t.Helper()
	for range count {
		whole, err := s.Lend(take(t, s, vecstore.Iterate), false)
		if check(t, err); whole[0] != 0 {
			t.Error("a late program reached a vector")
		}
	}
}

func TestFolderIsListedOnlyAfterAProgramIsGivenUpOn(t *testing.T) {
	dir := t.TempDir()
	s := open(t, vecstore.Config{Dir: dir, Len: 8, Iterates: 1, Publishes: true, Threads: 1, Mem: 1 << 30})
	defer s.Close()
	check(t, s.Withdraw(true))
	stray := s.Published(9, "g")
	check(t, os.WriteFile(stray, nil, 0o666))
	v := take(t, s, vecstore.Iterate)
	_, err := s.Publish(v, 1, "g")
	check(t, err)
	if check(t, s.Withdraw(false)); len(published(t, dir)) != 1 {
		t.Errorf("after an answer, found %v", published(t, dir))
	}

	path, err := s.Publish(v, 2, "g")
	check(t, err)
	write := scribble(t, path)
	s.Release(v)
	check(t, s.Withdraw(true))
	write()
	check(t, os.WriteFile(path, nil, 0o666))
	if check(t, s.Withdraw(false)); len(published(t, dir)) != 0 {
		t.Errorf("after giving up, found %v", published(t, dir))
	}
	wantUntouched(t, s, 2)
}

func TestLastingNames(t *testing.T) {
	cfg := vecstore.Config{Dir: t.TempDir(), Len: 8, Iterates: 2, Publishes: true, Lasting: true, Threads: 1, Mem: 1 << 30}
	s := open(t, cfg)
	x, g := take(t, s, vecstore.Iterate), take(t, s, vecstore.Iterate)
	publish := func(v *vecstore.Vec, id int, role string) string {
		path, err := s.Publish(v, id, role)
		if check(t, err); path != s.Published(id, role) || !s.Intact(v, path) {
			t.Fatalf("%s is not the intact %s", path, role)
		}
		return path
	}
	first := publish(x, 1, "x")
	check(t, s.Withdraw(false))
	if again := publish(x, 2, "x"); again != first {
		t.Errorf("%s became %s", first, again)
	}
	if check(t, os.Truncate(first, 200)); s.Intact(x, "") {
		t.Error("a truncated file is intact")
	}
	s.Release(x)
	if publish(take(t, s, vecstore.Iterate), 3, "x") == first {
		t.Error("a new file has an old name")
	}

	write := scribble(t, publish(g, 3, "g"))
	if check(t, s.Close()); len(published(t, cfg.Dir)) != 1 {
		t.Errorf("left %v", published(t, cfg.Dir))
	}
	s = open(t, cfg)
	defer s.Close()
	check(t, s.Withdraw(true))
	write()
	wantUntouched(t, s, 4)
}
