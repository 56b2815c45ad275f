package folder

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"syscall"
	"time"

	"github.com/gofrs/flock"

	"github.com/hugeopt/hugeopt/vecstore/internal/fault"
	"github.com/hugeopt/hugeopt/vecstore/internal/sys"
)

// acquire takes the lock file at path until the result is closed, and waits for it
// until ctx ends. It tries at least once. The system frees the lock of a process
// that dies.
//
// On a file system that has no locks, it makes the file path+".owner" instead, which
// names this process. A later process on the same machine can tell when that one has
// died. From any other, the error asks the user to make sure and delete the file.
func acquire(ctx context.Context, path string) (io.Closer, error) {
	// NFS gives an exclusive lock only on a file that is open for writing.
	system := flock.New(path, flock.SetFlag(os.O_CREATE|os.O_RDWR), flock.SetPermissions(0o666))
	for {
		held, err := tryLock(system)
		if !errors.Is(err, fault.ErrLocked) {
			return held, err
		}
		select {
		case <-ctx.Done():
			return nil, err
		case <-time.After(20 * time.Millisecond):
		}
	}
}

func tryLock(system *flock.Flock) (io.Closer, error) {
	got, err := system.TryLock()
	if refusal := sys.Refused("flock"); refusal != nil {
		got, err = false, errors.Join(refusal, system.Close())
	}
	owner := claim(system.Path() + ownerSuffix)
	switch {
	case hasNoLocks(err):
		if err := owner.take(); err != nil {
			return nil, err
		}
		return owner, nil
	case err != nil:
		return nil, err
	case !got:
		return nil, fault.ErrLocked
	}
	// Another machine may have the folder mounted without locks.
	if _, err := os.Lstat(string(owner)); err == nil {
		if err := owner.take(); err != nil {
			return nil, errors.Join(err, system.Close())
		}
		_ = owner.Close() // it was a dead process's
	}
	return system, nil
}

func hasNoLocks(err error) bool {
	return sys.Unsupported(err) || errors.Is(err, syscall.ENOLCK)
}

// isLocked reports whether some process holds the lock file at path.
func isLocked(path string) bool {
	system := flock.New(path, flock.SetFlag(os.O_RDONLY))
	got, err := system.TryRLock()
	_ = system.Close()
	return err == nil && !got || errors.Is(claim(path+ownerSuffix).vacant(), fault.ErrLocked)
}

const ownerSuffix = ".owner"

// A claim is the path of a file that stands for a lock. It holds a process's id, its
// host, and what tells the ids there from those of other machines and containers.
type claim string

func (c claim) Close() error { return sys.RemoveIfThere(string(c)) }

func (c claim) take() error {
	if err := c.create(); !errors.Is(err, fs.ErrExist) {
		return err
	}
	if err := c.vacant(); err != nil {
		return err
	}
	// Of those who find that the owner has died, one at a time may look again and act.
	turn := c + ".tmp"
	if err := turn.create(); errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%w; if none is starting there, delete %s", fault.ErrLocked, turn)
	} else if err != nil {
		return err
	}
	defer turn.Close()
	if _, err := os.Stat(string(c)); err == nil {
		if err := c.vacant(); err != nil {
			return err
		}
		if err := c.Close(); err != nil {
			return err
		}
	}
	if err := c.create(); !errors.Is(err, fs.ErrExist) {
		return err
	}
	return fault.ErrLocked
}

func (c claim) create() error {
	f, err := os.OpenFile(string(c), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(f, "%d %s\n", os.Getpid(), sys.Machine())
	if err = errors.Join(err, f.Close()); err != nil {
		_ = c.Close()
	}
	return err
}

// vacant returns nil if there is no claim, or its owner is known to have died.
func (c claim) vacant() error {
	text, err := os.ReadFile(string(c))
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	who, pid, host := "", 0, ""
	if _, err := fmt.Sscan(string(text), &pid, &host); err == nil && pid > 0 {
		if strings.HasSuffix(string(text), " "+sys.Machine()+"\n") && !sys.Alive(pid) {
			return nil
		}
		who = fmt.Sprintf(" (%d on %q)", pid, host)
	}
	return fmt.Errorf("%w%s; its file system has no locks, so if that process has ended, delete %s", fault.ErrLocked, who, c)
}
