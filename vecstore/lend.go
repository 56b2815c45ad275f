package vecstore

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/hugeopt/hugeopt/vecstore/internal/sys"
)

// Lend returns a whole iterate as one slice, until [Store.Return]. The budget
// cannot govern what the borrower touches. With overwrite, the contents become
// arbitrary, and nothing is read from disk.
func (s *Store) Lend(v *Vec, overwrite bool) ([]float64, error) {
	if v.data == nil {
		return nil, nil // a loose vector whose file has been replaced
	}
	if !v.resident {
		v.direct = sys.Direct(v.file, false)
		if overwrite && v.stale {
			if err := v.forget(); err != nil {
				return nil, err
			}
		}
	}
	return cast[float64](v.data), nil
}

// Return ends a loan, or the use of a vector's file by another program.
func (s *Store) Return(v *Vec) error {
	v.touch()
	if s.stream.owner == v {
		s.stream.valid = false
	}
	if v.resident || v.data == nil {
		return nil
	}
	return v.evict()
}

// Publish gives an iterate's file a second name, for another program to use, and
// returns its path. The name, "eval-<id>-<role>.npy", is new for each id, so a
// program that comes late finds nothing.
func (s *Store) Publish(v *Vec, id int, role string) (string, error) {
	path := s.Published(id, role)
	if err := os.Remove(path); err != nil && !os.IsNotExist(err) {
		return "", err
	}
	s.folder.unsynced = true
	if err := os.Link(v.path(), path); err != nil {
		if os.Symlink(filepath.Base(v.path()), path) != nil {
			return "", fmt.Errorf("the folder's file system has no links: %w", err)
		}
	}
	return path, nil
}

// Published returns the path that Publish gives to id and role.
func (s *Store) Published(id int, role string) string {
	return s.folder.path(fmt.Sprintf("eval-%d-%s.npy", id, role))
}

// Intact reports whether a published iterate still has its size and header and,
// unless path is empty, whether path still leads to it. One that is not intact
// must not be read.
func (s *Store) Intact(v *Vec, path string) bool {
	if v.data == nil || v.checkHeader() != nil {
		v.shared = true
		return false
	}
	return path == "" || v.isAt(path)
}

func (v *Vec) isAt(path string) bool {
	there, err := os.Stat(path)
	if err != nil || v.file == nil {
		return false
	}
	ours, err := v.file.Stat()
	return err == nil && os.SameFile(ours, there)
}

// Withdraw removes all published names. If abandon says that a program may still
// be writing through them, the vectors that are not in use get new files first.
func (s *Store) Withdraw(abandon bool) error {
	if s.folder == nil {
		return nil
	}
	names, err := ownNames(s.folder.dir)
	for _, name := range names {
		if !publishedName.MatchString(name) {
			continue
		}
		path := s.folder.path(name)
		for _, v := range s.pool[Iterate] {
			if abandon && !v.used && v.isAt(path) {
				if v.shared = true; err == nil {
					err = v.attach()
				}
			}
		}
		if err == nil {
			err = os.Remove(path)
		}
	}
	return err
}
