package asktell

import (
	"errors"
	"testing"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/exit"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/job"
	"github.com/hugeopt/hugeopt/solver"
)

func TestAskThatWaitedDoesNotUndoAnInit(t *testing.T) {
	dir := t.TempDir()
	initWith := func(limit string) {
		if code := job.Dispatch("", []job.Subcommand{{Name: "init", Setup: SetupInit}}, []string{"-quiet", "-dir", dir, "-n", "4", "-max-iter", limit}); code != exit.OK {
			t.Fatal(code)
		}
	}
	initWith("1")
	past, err := solver.Inspect(dir)
	if err != nil {
		t.Fatal(err)
	}
	initWith("7")

	j := job.New()
	j.Opts.Dir = dir
	if _, err := openAs(j, past); !errors.Is(err, errOvertaken) {
		t.Fatalf("opening with the old flags gave %v", err)
	}
	if now, err := solver.Inspect(dir); err != nil || now.Tags["-max-iter"] != "7" {
		t.Errorf("the new limit was lost: %+v, %v", now, err)
	}
}
