package output

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// A quota does not show in the free disk. The test runs again with each allocation refused, as by one.
func TestReserveHeedsAQuota(t *testing.T) {
	dir, overQuota := t.TempDir(), os.Getenv("HUGEOPT_TEST_QUOTA") != ""
	if err := (Reserve{dir: 4096}).Allows(filepath.Join(dir, "x.npy"), 4096); (err != nil) != overQuota {
		t.Fatalf("got %v", err)
	}
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Fatalf("asking left %v", left)
	}
	if overQuota {
		return
	}
	if _, err := exec.LookPath("strace"); err != nil {
		t.Skip("strace is not installed")
	}
	cmd := exec.Command("strace", "-f", "-e", "trace=fallocate", "-e", "inject=fallocate:error=EDQUOT",
		"-E", "HUGEOPT_TEST_QUOTA=1", os.Args[0], "-test.run", t.Name())
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, out)
	}
}
