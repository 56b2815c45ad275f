package vecstore

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"

	"github.com/hugeopt/hugeopt/vecstore/internal/sys"
)

// Restore verifies the vectors of a checkpoint and returns them by name. It
// changes nothing on disk. The caller either tries another checkpoint or calls
// [Store.Adopt]. A loose vector must be checked with [Store.Intact].
func (s *Store) Restore(ctx context.Context, c *Checkpoint) (map[string]*Vec, error) {
	names := slices.Sorted(maps.Keys(c.manifest.Vectors))
	vecs, damage, err := s.Salvage(ctx, c, names)
	for _, name := range names {
		if damage[name] != nil {
			return nil, damage[name]
		}
	}
	return vecs, err
}

// Salvage is Restore for some of the vectors, and goes on past damage, which it gives by
// name. A damaged vector is not returned, unless only its header has changed: Adopt then
// mends that. The files of all others are left alone until the next Commit.
func (s *Store) Salvage(ctx context.Context, c *Checkpoint, names []string) (vecs map[string]*Vec, damage map[string]error, _ error) {
	m := c.manifest
	s.cfg.Shape, s.cfg.ColumnMajor = m.Shape, m.ColumnMajor
	s.Abandon()
	for _, e := range m.Vectors {
		class, id, _ := parseName(e.File)
		s.slot(class, id).pinned = true
	}
	vecs, damage = map[string]*Vec{}, map[string]error{}
	for _, name := range names {
		v, err := s.restore(c, name)
		switch {
		case errors.Is(err, ErrDamaged):
			damage[name] = err
		case err != nil:
			return nil, nil, err
		}
		if v != nil {
			vecs[name] = v
		}
	}
	all := slices.Collect(maps.Values(vecs))
	if err := forEach(len(all), 4, func(i int) error { return all[i].loadRoom(ctx) }); err != nil {
		return nil, nil, err
	}
	if err := s.checksums(ctx, slices.DeleteFunc(all, func(v *Vec) bool { return v.unsynced || v.data == nil })); err != nil {
		return nil, nil, err
	}
	for name, v := range vecs {
		if want := m.Vectors[name].Checksum; want != "" && formatSum(v.sum.Load()) != want {
			delete(vecs, name)
			damage[name], v.shared = errChecksum(v.path()), true
			s.Release(v)
			if err := v.detach(); err != nil {
				return nil, nil, err
			}
		}
	}
	return vecs, damage, nil
}

// restore opens one vector of a checkpoint. It leaves a loose one marked as unsynced,
// and without data if the other program has spoilt its file.
func (s *Store) restore(c *Checkpoint, name string) (*Vec, error) {
	m, e := c.manifest, c.manifest.Vectors[name]
	class, id, ok := parseName(e.File)
	if !ok {
		return nil, c.errLacks(name)
	}
	if m.Length != s.cfg.Len || class == History && (m.Float32 != s.cfg.Float32 || m.Int16 != s.cfg.Int16) {
		return nil, fmt.Errorf("the vectors in %s have another length or precision", c.dir)
	}
	v, loose := s.slot(class, id), e.Checksum == ""
	check := v.checkFile
	if loose {
		check = v.checkHeader
	}
	if err := v.open(check); loose && errors.Is(err, ErrDamaged) {
		v.used = true
		return v, nil
	} else if err != nil {
		return nil, err
	}
	if err := s.place(v); err != nil || loose {
		return v, err
	}
	err := v.checkHeader()
	v.unsynced, v.badHeader = false, err != nil
	return v, err
}

// Abandon returns to the pool the vectors of a checkpoint that is not adopted.
func (s *Store) Abandon() {
	s.each(func(v *Vec) { v.pinned, v.badHeader = false, false; s.Release(v) })
}

// Adopt makes c, which has been restored, the folder's last checkpoint. A newer
// one is given up, since the run is about to overwrite its vectors.
func (s *Store) Adopt(c *Checkpoint) (err error) {
	s.generation, s.manifest = c.Generation, c.text
	s.each(func(v *Vec) { err = errors.Join(err, v.mendHeader()) })
	if err != nil {
		return err
	}
	if text, err := os.ReadFile(s.folder.path(manifestName)); err != nil || !bytes.Equal(text, c.text) {
		return s.folder.replaceManifest(c.text)
	}
	if text, err := os.ReadFile(s.folder.path(olderName)); err == nil {
		older, _ := decodeManifest(text) // a damaged one protects nothing
		for _, e := range older.Vectors {
			if class, id, ok := parseName(e.File); ok && id < s.layout.files[class] {
				s.slot(class, id).older = true
			}
		}
	}
	// The process that wrote it may have died before it could do this.
	return sys.SyncDir(s.folder.dir)
}

func (v *Vec) mendHeader() error {
	if !v.badHeader || !v.used {
		return nil
	}
	// Opened afresh, since v.file may be set to direct I/O.
	f, err := os.OpenFile(v.path(), os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	v.badHeader = false
	_, err = f.Write(v.header())
	return errors.Join(err, sys.Sync(f), f.Close())
}
