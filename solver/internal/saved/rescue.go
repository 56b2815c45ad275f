package saved

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/hugeopt/hugeopt/solver/internal/advice"
	"github.com/hugeopt/hugeopt/solver/internal/sweep"
)

// findX is the way to an x that no manifest names.
const findX = "the best x is one of the run's iterate files, and a run in another folder with each as {Start} shows its f"

// errSuperseded refuses to go back to an older checkpoint over work that may be whole.
func errSuperseded(dir string, damage []error, words advice.Wording) error {
	return errors.New(words.Sprintf("%s, and has no good copy. Nothing was changed; "+findX+". To give up all since the checkpoint before, copy hugeopt.manifest.older over hugeopt.manifest in %s",
		describe(damage), dir))
}

// rescue says how to save what is left of a run that cannot go on. spoilt is its newest
// checkpoint, or nil if no manifest can be read.
func (k *Keeper) rescue(spoilt *candidate) string {
	if k.Team.Size > 1 {
		return "each rank's folder has its slice of x among its iterate files, as .npy"
	} else if spoilt == nil {
		return k.Wording.Sprintf(findX)
	}
	path, _ := spoilt.Vector(sweep.RoleX)
	if _, err := os.Stat(path); err != nil {
		return k.Wording.Sprintf("an earlier x may be among the run's iterate files, and a run in another folder with each as {Start} shows its f")
	}
	return k.Wording.Sprintf("%s has what is left of the x of iteration %d, as .npy. Check its values, and give it as {Start} to a new run in another folder",
		path, spoilt.Record.State.Iterations)
}

// setAside copies an x that is about to be overwritten, since all but a byte of it may be right.
func (k *Keeper) setAside(c *candidate) (note string, _ error) {
	path, _ := c.Vector(sweep.RoleX)
	from, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return "", nil
	} else if err != nil {
		return "", err
	}
	defer from.Close()
	iteration := c.Record.State.Iterations
	to, err := os.Create(filepath.Join(k.folder(), fmt.Sprintf("hugeopt.damaged-x-%d.npy", iteration)))
	if err != nil {
		return "", err
	}
	_, err = io.Copy(to, from)
	if err = errors.Join(err, to.Sync(), to.Close()); err != nil {
		return "", errors.Join(err, os.Remove(to.Name()))
	}
	return fmt.Sprintf(". What is left of the x of iteration %d is kept as %s", iteration, to.Name()), nil
}
