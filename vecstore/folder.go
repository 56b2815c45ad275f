package vecstore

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
	"syscall"
	"time"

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
// damaged x are its user's, and go only when the whole run is removed.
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

// lockPatience outlasts a look by Peek, and the exit of a killed process.
var lockPatience = 2 * time.Second

// A folder is locked by this process.
type folder struct {
	dir      string
	system   sys.FileSystem
	lock     io.Closer
	unsynced bool // files have been made since the names were last synced
}

func (f *folder) path(name string) string { return filepath.Join(f.dir, name) }

// marked reports whether a store has ever been opened in dir. Earlier releases
// remove a run without the files that they do not know.
func marked(dir string) bool {
	return slices.ContainsFunc([]string{lockName, manifestName, olderName, copyName, journalName}, func(name string) bool {
		_, err := os.Lstat(filepath.Join(dir, name))
		return err == nil
	})
}

func openFolder(dir string) (*folder, error) {
	parent := existingParent(dir)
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
	return lockFolder(dir, lockPatience)
}

func lockFolder(dir string, patience time.Duration) (*folder, error) {
	// Published paths must hold for programs that change their directory.
	abs, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	f := &folder{dir: abs, unsynced: true}
	if f.system, err = sys.Stat(abs); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	if f.lock, err = acquire(ctx, f.path(lockName)); errors.Is(err, ErrLocked) {
		return nil, fmt.Errorf("%s is %w", dir, err)
	} else if err != nil {
		return nil, fmt.Errorf("locking %s: %w", dir, err)
	}
	return f, nil
}

// replaceManifest also keeps a copy. A damaged manifest would otherwise cost all that was
// done since the checkpoint before. The copy is not synced, and may be stale or torn.
func (f *folder) replaceManifest(text []byte) error {
	err := sys.Replace(f.path(manifestName), text)
	if err == nil && os.WriteFile(f.path(copyName), text, 0o666) != nil {
		_ = os.Remove(f.path(copyName)) // the checkpoint stands without it
	}
	return err
}

func (f *folder) close(remove bool) error {
	if !remove {
		_ = os.Remove(f.path(noteName)) // it speaks only of a live run
		return f.lock.Close()
	}
	// Manifests go first and the lock last, so that a removal that is cut short
	// can be repeated, and is not taken for a run.
	names, err := ownNames(f.dir)
	for _, name := range append([]string{copyName, olderName, manifestName}, names...) {
		err = errors.Join(err, removeIfThere(f.path(name)))
	}
	if err = errors.Join(err, f.lock.Close()); err == nil {
		err = os.Remove(f.path(lockName))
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

func ownBytes(dir string) (bytes int64) {
	if dir == "" {
		return 0
	}
	names, _ := ownNames(dir)
	for _, name := range names {
		if info, err := os.Stat(filepath.Join(dir, name)); err == nil && !publishedName.MatchString(name) {
			bytes += info.Size()
		}
	}
	return bytes
}

func existingParent(dir string) string {
	for dir = filepath.Clean(dir); dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(dir); err == nil {
			break
		}
	}
	return dir
}

// Remove deletes a store's files, and the folder if that empties it. It refuses
// a folder that is in use.
func Remove(dir string) error {
	if !marked(dir) {
		return noRunError(dir)
	}
	f, err := lockFolder(dir, lockPatience)
	if err != nil {
		return err
	}
	return f.close(true)
}

// Note leaves text for [Peek] to find while the store is open. It is not durable.
func (s *Store) Note(text []byte) {
	// Nothing depends on a note, so a failure here must not stop a run.
	if path := s.folder.path(noteName); os.WriteFile(path+".tmp", text, 0o666) == nil {
		_ = os.Rename(path+".tmp", path)
	}
}

// Peek reports whether a process has the store in dir open, its last note, and
// the bytes that its files take.
func Peek(dir string) (live bool, note []byte, bytes int64) {
	if live = isLocked(filepath.Join(dir, lockName)); live {
		note, _ = os.ReadFile(filepath.Join(dir, noteName))
	}
	return live, note, ownBytes(dir)
}
