package vecstore

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
)

const (
	// FormatVersion is the version of the run folder that a store writes unless
	// its [Config] asks for a later one. Every release reads it.
	FormatVersion = 1
	// NewestFormat is the latest version that this release reads and writes.
	NewestFormat = 2
)

// A manifest is a checkpoint as it is stored. Generation 0 holds nothing: it
// marks a folder in which a run is being set up.
type manifest struct {
	Format      int              `json:"format"`
	Generation  int              `json:"generation"`
	Length      int              `json:"length"`
	Float32     bool             `json:"float32"`
	Int16       bool             `json:"int16,omitempty"`
	Shape       []int            `json:"shape,omitempty"`
	ColumnMajor bool             `json:"column_major,omitempty"`
	Vectors     map[string]entry `json:"vectors,omitempty"`
	State       json.RawMessage  `json:"state,omitempty"`
}

type entry struct {
	File string `json:"file"`
	// Checksum is empty for a loose vector, which another program may write.
	Checksum string `json:"checksum,omitempty"`
}

func formatSum(sum uint64) string { return fmt.Sprintf("%016x", sum) }

// parseName is the inverse of fileName.
func parseName(name string) (class Class, id int, ok bool) {
	m := vectorName.FindStringSubmatch(name)
	if m == nil {
		return 0, 0, false
	}
	if m[1] == "" {
		class = History
	}
	id, err := strconv.Atoi(m[1] + m[2])
	return class, id, err == nil && name == fileName(class, id)
}

// firstLine holds the CRC of all the rest. Every format version starts this way,
// so that damage is not mistaken for a newer format.
func firstLine(rest []byte) []byte {
	return fmt.Appendf(nil, "{\"crc32c\": \"%08x\",\n", crc32.Checksum(rest, castagnoli()))
}

func (m manifest) encode() ([]byte, error) {
	text, err := json.MarshalIndent(m, "", " ")
	if err != nil {
		return nil, err
	}
	rest := append(text[len("{\n"):], '\n')
	return append(firstLine(rest), rest...), nil
}

var errNewerFormat = errors.New("use a newer hugeopt")

func decodeManifest(text []byte) (m manifest, err error) {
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
	if m.Format < 1 || m.Generation < 0 || m.Length < 0 || m.Length > 1<<56 {
		return m, errors.New("is damaged: a number is out of range")
	}
	seen := map[string]bool{}
	for _, e := range m.Vectors {
		if _, _, ok := parseName(e.File); !ok || seen[e.File] {
			return m, fmt.Errorf("is damaged: it names the file %q", e.File)
		}
		seen[e.File] = true
	}
	return m, nil
}

// Checkpoint is a manifest that has been read. Its vectors may yet be damaged.
type Checkpoint struct {
	// Generation counts checkpoints from 1. Generation 0 is an empty start.
	Generation int
	// State is the JSON that was given to [Store.Commit].
	State []byte
	// Superseded says that a later checkpoint was taken, whose manifest is lost. The
	// files that this one does not name may hold newer work.
	Superseded bool

	dir      string
	text     []byte
	manifest manifest
}

// Checkpoints reads the manifests in dir, newest first, without locking it.
// damage says what is wrong with those that are not among them; the list is
// empty only if damage is not. The error matches fs.ErrNotExist if dir holds no run.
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
				damage = append(damage, damaged("%s is missing", path))
			}
			continue
		} else if err != nil {
			return nil, nil, withLimit(err)
		}
		m, err := decodeManifest(text)
		c := &Checkpoint{m.Generation, m.State, name == olderName && len(list) == 0, dir, text, m}
		switch {
		case errors.Is(err, errNewerFormat):
			return nil, nil, fmt.Errorf("%s %w", path, err)
		case err != nil:
			damage = append(damage, damaged("%s %w", path, err))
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

// Vector returns the file and the checksum that the checkpoint records for a vector.
func (c *Checkpoint) Vector(name string) (path string, checksum uint64) {
	e := c.manifest.Vectors[name]
	checksum, _ = strconv.ParseUint(e.Checksum, 16, 64) // a loose vector has none
	return filepath.Join(c.dir, e.File), checksum
}

func (c *Checkpoint) errLacks(name string) error {
	return damaged("the checkpoint in %s has no vector %q", c.dir, name)
}

type noRunError string

func (e noRunError) Error() string      { return string(e) + " holds no run" }
func (noRunError) Is(target error) bool { return target == fs.ErrNotExist }
