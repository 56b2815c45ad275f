package vecstore

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"time"
)

// links are the second names that a store has given to files. They are tracked so
// that an evaluation need not list the folder.
type links struct {
	paths []string // of the evaluation under way
	// tracked says that the folder has no others: it has been listed, and no program
	// that might make one has been given up on.
	tracked, abandoned bool

	// With Config.Lasting, a file keeps its name, and no folder is touched at all.
	lasting int             // the number in the last name given
	roles   map[string]*Vec // as last published, until that is answered
}

// Publish gives an iterate's file a second name, for another program to use, and
// returns its path. The name, "eval-<id>-<role>.npy", is new for each id, so a
// program that comes late finds nothing. With Config.Lasting it is new for each file.
// In a [Shared] folder, the file is synced first.
func (s *Store) Publish(v *Vec, id int, role string) (string, error) {
	if err := s.stream.head.flush(v); err != nil {
		return "", err
	}
	if s.folder.system.Incoherent {
		if err := v.sync(); err != nil {
			return "", err
		}
	}
	l := &s.links
	if !s.cfg.Lasting {
		path := s.linkPath(id, role)
		l.paths = append(l.paths, path)
		return path, s.link(v, path)
	}
	if v.link == "" {
		if l.lasting == 0 && s.folder.system.Incoherent {
			// Another machine may remember which files an earlier process's names led to.
			l.lasting = int(time.Now().UnixMicro())
		}
		l.lasting++
		path := s.linkPath(l.lasting, "vector")
		if err := s.link(v, path); err != nil {
			return "", err
		}
		v.link = path
	}
	if l.roles == nil {
		l.roles = map[string]*Vec{}
	}
	l.roles[role] = v
	return v.link, nil
}

func (s *Store) link(v *Vec, path string) error {
	s.folder.unsynced = true
	ways := []func() error{
		func() error { return os.Link(v.path(), path) },
		func() error { return os.Symlink(v.name, path) },
	}
	if s.folder.system.CachesByName {
		slices.Reverse(ways)
	}
	if ways[0]() == nil {
		return nil
	}
	if err := removeIfThere(path); err != nil {
		return err
	}
	if err := ways[0](); err != nil && ways[1]() != nil {
		return fmt.Errorf("the file system of %s makes no links (%w); %s", s.folder.dir, err, useLocalDisk)
	}
	return nil
}

func removeIfThere(path string) error {
	if err := os.Remove(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// Published returns the path that Publish gives to id and role or, with
// Config.Lasting, last gave to role.
func (s *Store) Published(id int, role string) string {
	if v := s.links.roles[role]; v != nil {
		return v.link
	}
	return s.linkPath(id, role)
}

func (s *Store) linkPath(id int, role string) string {
	return s.folder.path(fmt.Sprintf("eval-%d-%s.npy", id, role))
}

// Intact reports whether a published iterate still has its size and header and,
// unless path is empty, whether path still leads to it. One that is not intact
// must not be read. In a [Shared] folder, this call is what brings in the changes
// that another machine has made.
func (s *Store) Intact(v *Vec, path string) bool {
	stale := s.folder != nil && s.folder.system.Incoherent
	if name := cmp.Or(path, v.link); stale && name != "" {
		refreshName(name)
	}
	var whole bool
	switch {
	case v.data == nil, stale && v.refresh() != nil:
	case v.link != "": // numpy.save would shorten the header, so the size tells
		_, whole = v.isAt(v.link)
	default:
		whole = v.checkHeader() == nil
	}
	if !whole {
		v.shared = true
	} else if path != "" && path != v.link {
		whole, _ = v.isAt(path)
	}
	return whole
}

// Withdraw removes all published names, but for lasting ones. If abandon says that
// a program may still be writing through them, the vectors that are not in use get
// new files first.
func (s *Store) Withdraw(abandon bool) error {
	l := &s.links
	if l.lasting > 0 && !abandon {
		clear(l.roles)
	}
	if s.folder == nil || l.lasting > 0 {
		return nil
	}
	paths, err := s.linkPaths()
	l.abandoned = l.abandoned || abandon && len(paths) > 0
	for _, path := range paths {
		if err == nil && abandon {
			err = s.disown(path)
		}
		if err == nil {
			err = removeIfThere(path)
		}
	}
	l.paths, l.tracked = l.paths[:0], err == nil && !l.abandoned
	return err
}

func (s *Store) linkPaths() (paths []string, err error) {
	if s.links.tracked {
		return s.links.paths, nil
	}
	names, err := ownNames(s.folder.dir)
	for _, name := range names {
		if publishedName.MatchString(name) {
			paths = append(paths, s.folder.path(name))
		}
	}
	return paths, err
}

// disown gives a new file to the idle vector that path leads to, if there is one.
func (s *Store) disown(path string) (err error) {
	for _, v := range s.pool[Iterate] {
		if v.used {
			continue
		}
		if same, _ := v.isAt(path); same {
			v.shared = true
			err = cmp.Or(err, v.attach())
		}
	}
	return err
}

// unlink removes v's lasting name.
func (v *Vec) unlink() {
	if v.link != "" {
		_ = os.Remove(v.link) // or the next process's Withdraw does
		v.link = ""
	}
}

// close leaves the lasting name of an unanswered gradient in place. The program may
// be writing yet, and by that name the next process's Withdraw knows.
func (l *links) close() {
	if g := l.roles["g"]; g != nil {
		g.link = ""
	}
}
