package folder

import (
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/hugeopt/hugeopt/vecstore/internal/fault"
	"github.com/hugeopt/hugeopt/vecstore/internal/sys"
)

// links are the second names by which other programs reach vector files. A link either
// serves one evaluation, or is lasting and serves as long as its file.
type links struct {
	paths     []string // of the evaluation under way
	complete  bool     // the folder has no others, so Withdraw need not list it
	abandoned bool     // a program that was given up on may yet make some

	lastID  int               // the number in the newest lasting link
	lasting map[string]string // paths, by the file's name
	roles   map[string]string // the file last published in each role, until Withdraw
}

// Publish links a file for one evaluation, and returns the link's path.
func (f *Folder) Publish(name string, id int, role string) (string, error) {
	path := f.linkPath(id, role)
	f.paths = append(f.paths, path)
	return path, f.link(name, path)
}

// PublishLasting returns a file's lasting link, which it makes the first time.
func (f *Folder) PublishLasting(name, role string) (string, error) {
	if f.lastID == 0 {
		f.lasting, f.roles = map[string]string{}, map[string]string{}
		if f.Shared() { // another machine may remember where an earlier process's links led
			f.lastID = int(time.Now().UnixMicro())
		}
	}
	if f.lasting[name] == "" {
		f.lastID++
		path := f.linkPath(f.lastID, "vector")
		if err := f.link(name, path); err != nil {
			return "", err
		}
		f.lasting[name] = path
	}
	f.roles[role] = name
	return f.lasting[name], nil
}

func (f *Folder) link(name, path string) error {
	f.unsynced = true
	first := func() error { return os.Link(f.Path(name), path) }
	second := func() error { return os.Symlink(name, path) }
	if f.system.CachesByName {
		first, second = second, first
	}
	if first() == nil {
		return nil
	}
	if err := sys.RemoveIfThere(path); err != nil {
		return err
	}
	if err := first(); err != nil && second() != nil {
		return fmt.Errorf("the file system of %s makes no links (%w); %s", f.dir, err, fault.UseLocalDisk)
	}
	return nil
}

func (f *Folder) linkPath(id int, role string) string {
	return f.Path(fmt.Sprintf("eval-%d-%s.npy", id, role))
}

// Published returns the path that was, or would be, given for id and role.
func (f *Folder) Published(id int, role string) string {
	if name, ok := f.roles[role]; ok {
		return f.lasting[name]
	}
	return f.linkPath(id, role)
}

// Lasting returns a file's lasting link, or "".
func (f *Folder) Lasting(name string) string { return f.lasting[name] }

// Unlink removes a file's lasting link, if it has one.
func (f *Folder) Unlink(name string) {
	if path, ok := f.lasting[name]; ok {
		_ = os.Remove(path) // or the next process's Withdraw does
		delete(f.lasting, name)
	}
}

// UnlinkAll removes the lasting links, but for that of an unanswered gradient. The
// program may still be writing it, and the link tells the next process so.
func (f *Folder) UnlinkAll() {
	delete(f.lasting, f.roles["g"])
	for name := range f.lasting {
		f.Unlink(name)
	}
}

// Withdraw removes the links of past evaluations, including an earlier process's. With
// abandon, a program may still be writing through them, and each goes to protect first.
func (f *Folder) Withdraw(abandon bool, protect func(path string) error) (err error) {
	if f.lastID > 0 {
		if !abandon {
			clear(f.roles)
		}
		return nil
	}
	if !f.complete {
		var names []string
		names, err = ownNames(f.dir)
		f.paths = f.paths[:0]
		for _, name := range names {
			if publishedName.MatchString(name) {
				f.paths = append(f.paths, f.Path(name))
			}
		}
	}
	f.abandoned = f.abandoned || abandon && len(f.paths) > 0
	for _, path := range f.paths {
		if err == nil && abandon {
			err = protect(path)
		}
		if err == nil {
			err = sys.RemoveIfThere(path)
		}
	}
	f.paths, f.complete = f.paths[:0], err == nil && !f.abandoned
	return err
}

// Shared reports whether other machines may cache the files in dir in their own way.
func Shared(dir string) bool {
	fs, _ := sys.Stat(dir) // whoever uses the folder gets the error
	return fs.Incoherent
}

// RefreshName discards what this machine remembers of path: which file it names, or
// that it names none, and that file's size. NFS remembers those for up to a minute.
func RefreshName(path string) {
	sys.Revalidate(filepath.Dir(path))
	sys.Revalidate(path)
}
