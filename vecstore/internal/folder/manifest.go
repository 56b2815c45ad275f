package folder

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/hugeopt/hugeopt/vecstore/internal/fault"
	"github.com/hugeopt/hugeopt/vecstore/internal/format"
	"github.com/hugeopt/hugeopt/vecstore/internal/sys"
)

// NewestFormat is the latest version of the manifest that can be read.
const NewestFormat = 2

// A Manifest is a checkpoint as it is stored. Generation 0 holds nothing: it
// marks a folder in which a run is being set up.
type Manifest struct {
	Format     int `json:"format"`
	Generation int `json:"generation"`
	format.Spec
	Vectors map[string]Entry `json:"vectors,omitempty"`
	State   json.RawMessage  `json:"state,omitempty"`
}

// An Entry is one vector of a checkpoint.
type Entry struct {
	File string `json:"file"`
	// Checksum is empty for a loose vector, which another program may write.
	Checksum string `json:"checksum,omitempty"`
}

// FormatSum returns a checksum as an Entry holds it.
func FormatSum(sum uint64) string { return fmt.Sprintf("%016x", sum) }

// firstLine holds the CRC of all the rest. Every format version starts this way,
// so that damage is not mistaken for a newer format.
func firstLine(rest []byte) []byte {
	return fmt.Appendf(nil, "{\"crc32c\": \"%08x\",\n", format.CRC(rest))
}

func (m Manifest) encode() ([]byte, error) {
	text, err := json.MarshalIndent(m, "", " ")
	if err != nil {
		return nil, err
	}
	rest := append(text[len("{\n"):], '\n')
	return append(firstLine(rest), rest...), nil
}

var errNewerFormat = errors.New("use a newer hugeopt")

func decodeManifest(text []byte) (m Manifest, err error) {
	_, rest, _ := bytes.Cut(text, []byte("\n"))
	if !bytes.HasPrefix(text, firstLine(rest)) {
		return m, errors.New("is damaged: its checksum does not match")
	}
	var version struct{ Format int }
	if json.Unmarshal(text, &version) == nil && version.Format > NewestFormat {
		return m, fmt.Errorf("has format %d, and this release reads up to %d: %w", version.Format, NewestFormat, errNewerFormat)
	}
	if err := json.Unmarshal(text, &m); err != nil {
		return m, fmt.Errorf("is damaged: %w", err)
	}
	if m.Format < 1 || m.Generation < 0 || m.Len < 0 || m.Len > 1<<56 {
		return m, errors.New("is damaged: a number is out of range")
	}
	seen := map[string]bool{}
	for _, e := range m.Vectors {
		if _, _, ok := ParseName(e.File); !ok || seen[e.File] {
			return m, fmt.Errorf("is damaged: it names the file %q", e.File)
		}
		seen[e.File] = true
	}
	return m, nil
}

// A Checkpoint is a manifest that has been read from Dir.
type Checkpoint struct {
	Manifest
	Dir        string
	Superseded bool // by a later one, whose manifest is lost
	text       []byte
}

// Checkpoints reads the sound manifests in dir, newest first, and says what is wrong
// with the others. It turns to the copy only if it has found damage.
func Checkpoints(dir string) (list []*Checkpoint, damage []error, err error) {
	// Listed first: a run that is starting makes its manifest before its vectors.
	names, _ := ownNames(dir)
	missing := 0
	for _, name := range []string{manifestName, olderName, copyName} {
		if name == copyName && len(damage) == 0 {
			break
		}
		path := filepath.Join(dir, name)
		text, err := os.ReadFile(path)
		if errors.Is(err, fs.ErrNotExist) {
			if name != copyName {
				missing++
			}
			if name == manifestName {
				damage = append(damage, fault.Damaged("%s is missing", path))
			}
			continue
		} else if err != nil {
			return nil, nil, fault.WithLimit(err)
		}
		m, err := decodeManifest(text)
		c := &Checkpoint{m, dir, name == olderName && len(list) == 0, text}
		switch {
		case errors.Is(err, errNewerFormat):
			return nil, nil, fmt.Errorf("%s %w", path, err)
		case err != nil:
			damage = append(damage, fault.Damaged("%s %w", path, err))
		case len(list) == 0, name == olderName && m.Generation < list[0].Generation:
			list = append(list, c)
		case name == copyName && m.Generation > list[0].Generation:
			list = slices.Insert(list, 0, c)
		}
	}
	if missing == 2 && !slices.ContainsFunc(names, vectorName.MatchString) {
		return nil, nil, noRunError(dir)
	}
	return list, damage, nil
}

// Locate returns which file holds the vector of that name.
func (c *Checkpoint) Locate(name string) (format.Class, int, error) {
	class, id, ok := ParseName(c.Vectors[name].File)
	if !ok {
		return 0, 0, fault.Damaged("the checkpoint in %s has no vector %q", c.Dir, name)
	}
	return class, id, nil
}

func noRunError(dir string) error { return fault.Errorf(fs.ErrNotExist, "%s holds no run", dir) }

// Begin writes m as generation 0, unless the folder has a last checkpoint. With that in
// place first, vector files without a manifest mean damage.
func (f *Folder) Begin(m Manifest) error {
	if f.manifest != nil {
		return nil
	}
	return f.write(m)
}

// Commit makes m the last checkpoint, and keeps the one before as the older one.
// The files that m names must have been synced.
func (f *Folder) Commit(m Manifest) error {
	if f.unsynced {
		if err := sys.SyncDir(f.dir); err != nil {
			return err
		}
		f.unsynced = false
	}
	if err := sys.Replace(f.Path(olderName), f.manifest); err != nil {
		return fmt.Errorf("writing the checkpoint: %w", fault.WithLimit(err))
	}
	m.Generation = f.generation + 1
	return f.write(m)
}

func (f *Folder) write(m Manifest) error {
	text, err := m.encode()
	if err == nil {
		err = f.replaceManifest(text)
	}
	if err != nil {
		return fmt.Errorf("writing the checkpoint: %w", fault.WithLimit(err))
	}
	f.generation, f.manifest = m.Generation, text
	return nil
}

// replaceManifest also keeps a copy. A damaged manifest would otherwise cost all that was
// done since the checkpoint before. The copy is not synced, and may be stale or torn.
func (f *Folder) replaceManifest(text []byte) error {
	err := sys.Replace(f.Path(manifestName), text)
	if err == nil && os.WriteFile(f.Path(copyName), text, 0o666) != nil {
		_ = os.Remove(f.Path(copyName)) // the checkpoint stands without it
	}
	return err
}

// Adopt makes c the last checkpoint, once mend has repaired its files. It returns the
// vectors of the older checkpoint, if c already was the last.
func (f *Folder) Adopt(c *Checkpoint, mend func() error) (older map[string]Entry, err error) {
	f.generation, f.manifest = c.Generation, c.text
	if err := mend(); err != nil {
		return nil, err
	}
	if text, err := os.ReadFile(f.Path(manifestName)); err != nil || !bytes.Equal(text, c.text) {
		return nil, f.replaceManifest(c.text)
	}
	if text, err := os.ReadFile(f.Path(olderName)); err == nil {
		m, _ := decodeManifest(text) // a damaged one protects nothing
		older = m.Vectors
	}
	// The process that wrote c may have died before it could do this.
	return older, sys.SyncDir(f.dir)
}
