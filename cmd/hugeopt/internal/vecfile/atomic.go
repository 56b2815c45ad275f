package vecfile

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/cespare/xxhash/v2"

	"github.com/hugeopt/hugeopt/vecstore/pagecache"
)

var errBusy = errors.New("another process is writing this file")

// draft is a temporary file that replaces target when it is committed. Its name is
// derived from the target's, so that other ranks can find it, and so that the next
// attempt removes one that a killed process left.
type draft struct {
	stream
	target string
	owned  bool // this process created it, and has not yet renamed or removed it
}

// resolve returns the file that writing path replaces, and the name of its draft. It
// follows symbolic links, so that a link's target is replaced and the link stays.
func resolve(path string) (target, temporary string, err error) {
	for range 40 {
		dir, name := filepath.Split(path)
		link, err := os.Readlink(path)
		switch {
		case name == "":
			return "", "", errors.New("a file name is needed, not a folder")
		case err != nil:
			if len(name) > 200 {
				name = fmt.Sprintf("%016x", xxhash.Sum64String(name))
			}
			return path, dir + "." + name + ".partial", nil
		case filepath.IsAbs(link):
			path = link
		default:
			path = dir + link
		}
	}
	return "", "", errors.New("too many levels of symbolic links")
}

// Drafts returns the temporary files that writing path may create, or delete as abandoned.
func Drafts(path string) (names []string) {
	for _, drafted := range []string{path, path + plainSuffix} {
		if _, temporary, err := resolve(drafted); err == nil {
			names = append(names, temporary)
		}
	}
	return names
}

// replaceable describes the file at path, or returns nil if there is none. It is an
// error if something is there that must not be replaced.
func replaceable(path string) (fs.FileInfo, error) {
	old, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return nil, err
	case old.IsDir():
		return nil, errors.New("this is a folder, not a file")
	case !old.Mode().IsRegular():
		return nil, errors.New("this is a device or a pipe; output needs a regular file")
	case old.Mode().Perm()&0o222 == 0:
		return nil, errors.New("the file is read-only")
	}
	return old, nil
}

// inFolderOf rewords an error from creating a file beside target, if the folder is missing.
func inFolderOf(target string, err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("the folder %s does not exist", filepath.Dir(target))
	}
	return err
}

func newDraft(path string) (*draft, error) {
	old, err := replaceable(path)
	if err != nil {
		return nil, err
	}
	target, temporary, err := resolve(path)
	if err != nil {
		return nil, err
	}
	f, err := claim(temporary)
	if err != nil {
		return nil, inFolderOf(target, err)
	}
	if old != nil {
		_ = f.Chmod(old.Mode().Perm()) // some file systems have no modes
	}
	return &draft{stream: stream{file: f}, target: target, owned: true}, nil
}

// claim creates and locks the named file. It first removes one that nobody has locked,
// since its writer has died.
func claim(name string) (*os.File, error) {
	for range 3 {
		f, err := os.OpenFile(name, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666)
		switch {
		case err == nil && hold(f):
			return f, nil
		case err == nil:
			f.Close()
		case !errors.Is(err, fs.ErrExist):
			return nil, err
		default:
			if err := removeAbandoned(name); err != nil && !errors.Is(err, fs.ErrNotExist) {
				return nil, fmt.Errorf("%s is in the way: %w", name, cause(err))
			}
		}
	}
	return nil, errBusy
}

// commit syncs the draft and, if this process owns it, renames it to its target.
func (d *draft) commit() error {
	if err := d.file.Sync(); err != nil {
		return err
	}
	if info, err := d.file.Stat(); err == nil && info.Size() > writeBehind {
		pagecache.Drop(d.file, 0, 0)
	}
	if !d.owned {
		return nil
	}
	if err := publish(d.file, d.target); err != nil {
		return err
	}
	d.owned = false
	dir, _ := filepath.Split(d.target)
	return SyncFolder(dir + ".")
}

// discard closes the draft, and deletes it if it is still owned. It may be called twice.
func (d *draft) discard() error {
	if d.owned {
		d.owned = false
		return removeHeld(d.file)
	}
	d.file.Close() // commit has reported whatever matters
	return nil
}

// CheckPath reports why path could not be written, and leaves nothing behind.
func CheckPath(path string) error {
	d, err := newDraft(path)
	if err == nil {
		err = d.discard()
	}
	return inFile(path, err)
}

// InspectPath is like CheckPath, but creates nothing, even for a moment, and so finds less.
func InspectPath(path string) error {
	_, err := replaceable(path)
	target, _, unresolved := resolve(path)
	folder, _ := filepath.Split(target)
	return inFile(path, cmp.Or(err, unresolved, inFolderOf(target, mayCreateIn(folder+"."))))
}

// WriteFile replaces path, atomically, by what write produces: a PNG, say.
func WriteFile(path string, write func(io.Writer) error) error {
	d, err := newDraft(path)
	if err != nil {
		return inFile(path, err)
	}
	out := bufio.NewWriterSize(io.NewOffsetWriter(d, 0), 8*piece)
	if err = write(out); err == nil {
		err = out.Flush()
	}
	if err == nil {
		err = d.commit()
	}
	_ = d.discard() // err says more than a failure to tidy up would
	return inFile(path, err)
}
