// Package folder is the one place that knows the names in a store's folder. It locks the
// folder, reads and replaces its manifests, and makes the links by which other programs
// reach a vector. It never looks inside a vector's file.
package folder

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"syscall"
	"time"

	"github.com/hugeopt/hugeopt/vecstore/internal/fault"
	"github.com/hugeopt/hugeopt/vecstore/internal/format"
	"github.com/hugeopt/hugeopt/vecstore/internal/sys"
)

const (
	lockName     = "hugeopt.lock"
	manifestName = "hugeopt.manifest"
	olderName    = "hugeopt.manifest.older"
	copyName     = "hugeopt.manifest.copy"
	journalName  = "hugeopt.journal"
	noteName     = "hugeopt.progress"
)

// These are the only names that a store ever writes or deletes. The journal and a
// damaged x are written by its callers, and go only when the whole run is removed.
var (
	vectorName    = regexp.MustCompile(`^(?:iterate-(\d\d?)\.npy|history-(\d{1,7})\.bin)$`)
	publishedName = regexp.MustCompile(`^eval-\d+-[a-z]+\.npy$`)
	recordName    = regexp.MustCompile(`^hugeopt\.(manifest|manifest\.older|manifest\.copy|damaged-x-\d+\.npy|progress|journal|journal\.start)(\.tmp)?$`)
)

// These names are the system's doing, and a folder that has only them is empty to its
// user. A deleted file that is still open lives on under a lingering name.
var (
	lingeringName = regexp.MustCompile(`^\.(fuse_hidden|nfs|smbdelete|__afs|panfs\.)[[:xdigit:].A-Z]+$`)
	systemName    = regexp.MustCompile(`^(lost\+found|\.snapshots?|\.zfs|\.DS_Store|\._.+|\.directory|Thumbs\.db|desktop\.ini)$`)
)

// LockPatience is how long to wait for a folder's lock: longer than Peek holds it, and
// than a killed process takes to exit.
var LockPatience = 2 * time.Second

// A Folder is one that this process has locked.
type Folder struct {
	dir      string
	system   sys.FileSystem
	lock     io.Closer
	unsynced bool // names have been made since the last checkpoint
	links

	generation int    // of the last checkpoint
	manifest   []byte // its text
}

// Path returns the path of a file in the folder.
func (f *Folder) Path(name string) string { return filepath.Join(f.dir, name) }

// Shared reports whether other machines may cache the files in their own way.
func (f *Folder) Shared() bool { return f.system.Incoherent }

// VectorName returns the name of a vector's file.
func VectorName(class format.Class, id int) string {
	if class == format.Iterate {
		return fmt.Sprintf("iterate-%d.npy", id)
	}
	return fmt.Sprintf("history-%d.bin", id)
}

// ParseName is the inverse of VectorName.
func ParseName(name string) (class format.Class, id int, ok bool) {
	m := vectorName.FindStringSubmatch(name)
	if m == nil {
		return 0, 0, false
	}
	if m[1] == "" {
		class = format.History
	}
	id, err := strconv.Atoi(m[1] + m[2])
	return class, id, err == nil && name == VectorName(class, id)
}

// Create makes an empty file. It is a new inode, so that whoever has an earlier file of
// that name open cannot reach it.
func (f *Folder) Create(name string) (*os.File, error) {
	if err := sys.RemoveIfThere(f.Path(name)); err != nil {
		return nil, err
	}
	f.unsynced = true
	return os.OpenFile(f.Path(name), os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666)
}

// marked reports whether a store has ever been opened in dir. Earlier releases
// remove a run without the files that they do not know.
func marked(dir string) bool {
	return slices.ContainsFunc([]string{lockName, manifestName, olderName, copyName, journalName}, func(name string) bool {
		_, err := os.Lstat(filepath.Join(dir, name))
		return err == nil
	})
}

// Open locks dir, which it makes if need be. It refuses one that holds others' files.
func Open(dir string) (*Folder, error) {
	parent := ExistingParent(dir)
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	for made := filepath.Clean(dir); made != parent; made = filepath.Dir(made) {
		if err := sys.SyncDir(filepath.Dir(made)); err != nil && !errors.Is(err, fs.ErrPermission) {
			return nil, err
		}
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	entries = slices.DeleteFunc(entries, func(e fs.DirEntry) bool { return lingers(e) || systemName.MatchString(e.Name()) })
	if len(entries) > 0 && !marked(dir) {
		return nil, fmt.Errorf("%s is not a run folder and holds other files, such as %q; use a new or empty folder", dir, entries[0].Name())
	}
	return lockFolder(dir, LockPatience)
}

func lockFolder(dir string, patience time.Duration) (*Folder, error) {
	// Published paths must hold for programs that change their directory.
	abs, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	f := &Folder{dir: abs, unsynced: true}
	if f.system, err = sys.Stat(abs); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	if f.lock, err = acquire(ctx, f.Path(lockName)); errors.Is(err, fault.ErrLocked) {
		return nil, fmt.Errorf("%s is %w", dir, err)
	} else if err != nil {
		return nil, fmt.Errorf("locking %s: %w", dir, err)
	}
	return f, nil
}

// Close unlocks the folder. With remove, it deletes the store's files first.
func (f *Folder) Close(remove bool) error {
	if !remove {
		_ = os.Remove(f.Path(noteName)) // only a live run has a note
		return f.lock.Close()
	}
	// Manifests go first and the lock last, so that a removal that is cut short
	// can be repeated, and is not taken for a run.
	names, err := ownNames(f.dir)
	for _, name := range append([]string{copyName, olderName, manifestName}, names...) {
		err = errors.Join(err, sys.RemoveIfThere(f.Path(name)))
	}
	if err = errors.Join(err, f.lock.Close()); err == nil {
		err = os.Remove(f.Path(lockName))
	}
	removeIfEmpty(f.dir)
	return err
}

func lingers(e fs.DirEntry) bool { return lingeringName.MatchString(e.Name()) }

// removeIfEmpty gives deleted files a moment to go, since NFS and FUSE learn that a
// file has been closed only after the call has returned.
func removeIfEmpty(dir string) {
	for pause := time.Millisecond; syscall.Rmdir(dir) != nil && pause < 200*time.Millisecond; pause *= 2 {
		entries, err := os.ReadDir(dir)
		if err != nil || !Shared(dir) || len(slices.DeleteFunc(entries, lingers)) > 0 {
			return
		}
		time.Sleep(pause)
	}
}

// Names lists the store's files, as far as the folder can be read.
func (f *Folder) Names() []string {
	names, _ := ownNames(f.dir)
	return names
}

// ownNames lists the store's files in dir, but for the lock.
func ownNames(dir string) (names []string, err error) {
	entries, err := os.ReadDir(dir)
	for _, e := range entries {
		if name := e.Name(); vectorName.MatchString(name) || publishedName.MatchString(name) || recordName.MatchString(name) {
			names = append(names, name)
		}
	}
	return names, err
}

// Bytes returns the disk that the store in dir takes.
func Bytes(dir string) (bytes int64) {
	names, _ := ownNames(dir)
	for _, name := range names {
		if info, err := os.Stat(filepath.Join(dir, name)); err == nil && !publishedName.MatchString(name) {
			bytes += info.Size()
		}
	}
	return bytes
}

// ExistingParent returns dir, or the nearest folder above it that exists.
func ExistingParent(dir string) string {
	for dir = filepath.Clean(dir); dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(dir); err == nil {
			break
		}
	}
	return dir
}

// Remove locks the store in dir and deletes it.
func Remove(dir string) error {
	if !marked(dir) {
		return noRunError(dir)
	}
	f, err := lockFolder(dir, LockPatience)
	if err != nil {
		return err
	}
	return f.Close(true)
}

// Note leaves text for Peek.
func (f *Folder) Note(text []byte) {
	// Nothing depends on a note, so a failure here must not stop a run.
	if path := f.Path(noteName); os.WriteFile(path+".tmp", text, 0o666) == nil {
		_ = os.Rename(path+".tmp", path)
	}
}

// Peek reports whether dir is locked, the note in it if so, and its Bytes.
func Peek(dir string) (live bool, note []byte, bytes int64) {
	if live = isLocked(filepath.Join(dir, lockName)); live {
		note, _ = os.ReadFile(filepath.Join(dir, noteName))
	}
	return live, note, Bytes(dir)
}
