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

// Commit takes a checkpoint of state, which is JSON, and of vectors by name. From
// then until the next one, none of them is overwritten or handed out by Take.
// Loose vectors are kept without a checksum, for another program to write.
//
// The folder holds a whole checkpoint at every instant. After an error it may be
// either the old or the new one, so the store must then only be closed.
func (s *Store) Commit(state []byte, vecs, loose map[string]*Vec) error {
	if !s.durable() {
		return errors.New("vecstore: a temporary store takes no checkpoints")
	}
	fixed := slices.Collect(maps.Values(vecs))
	all := slices.Clone(fixed)
	for _, v := range loose {
		if v.data != nil && v.checkFile() == nil { // or the program has made it its own
			all = append(all, v)
		}
	}
	slices.SortFunc(all, func(a, b *Vec) int { return 2*(a.id-b.id) + int(a.class-b.class) })

	if err := s.stream.head.flush(s.stream.head.owner); err != nil {
		return err
	}
	// The disk writes while the processor sums.
	synced := make(chan error, 1)
	go func() { synced <- forEach(len(all), 4, func(i int) error { return all[i].sync() }) }()
	summed := s.checksums(context.Background(), fixed)
	if err := <-synced; err != nil {
		return err
	} else if summed != nil {
		return summed
	}
	if s.folder.unsynced {
		if err := sys.SyncDir(s.folder.dir); err != nil {
			return err
		}
		s.folder.unsynced = false
	}

	m := manifest{Generation: s.generation + 1, State: state, Vectors: map[string]entry{}}
	for name, v := range vecs {
		m.Vectors[name] = entry{v.name, formatSum(v.sum.Load())}
	}
	for name, v := range loose {
		m.Vectors[name] = entry{File: v.name}
	}
	if err := sys.Replace(s.folder.path(olderName), s.manifest); err != nil {
		return fmt.Errorf("writing the checkpoint: %w", err)
	}
	if err := s.writeManifest(m); err != nil {
		return err
	}
	s.each(func(v *Vec) { v.older, v.pinned = v.pinned, false })
	for _, v := range slices.AppendSeq(fixed, maps.Values(loose)) {
		v.pinned = true
	}
	s.each(func(v *Vec) {
		if v.older {
			v.yieldToReader()
		}
	})
	return nil
}

// yieldToReader arranges a new file for v's next use, if its checkpoint is past and
// another process is still reading it. This takes a lock, which on NFS flushes the
// file, so it is done when a checkpoint ends and not when v is taken.
func (v *Vec) yieldToReader() {
	if !v.pinned && v.file != nil && sys.Held(v.file) {
		v.shared = true
	}
}

func (s *Store) writeManifest(m manifest) error {
	if m.Format = max(s.cfg.Format, FormatVersion); s.cfg.Int16 {
		m.Format = max(m.Format, 2)
	}
	m.Length, m.Float32, m.Int16 = s.cfg.Len, s.cfg.Float32, s.cfg.Int16
	m.Shape, m.ColumnMajor = s.cfg.Shape, s.cfg.ColumnMajor
	text, err := m.encode()
	if err == nil {
		err = sys.Replace(s.folder.path(manifestName), text)
	}
	if err != nil {
		return fmt.Errorf("writing the checkpoint: %w", err)
	}
	s.generation, s.manifest = m.Generation, text
	return nil
}

// Restore verifies the vectors of a checkpoint and returns them by name. It
// changes nothing on disk. The caller either tries another checkpoint or calls
// [Store.Adopt]. A loose vector must be checked with [Store.Intact].
func (s *Store) Restore(ctx context.Context, c *Checkpoint) (map[string]*Vec, error) {
	m := c.manifest
	if m.Length != s.cfg.Len || m.Float32 != s.cfg.Float32 || m.Int16 != s.cfg.Int16 {
		return nil, fmt.Errorf("the vectors in %s have another length or precision", c.dir)
	}
	s.cfg.Shape, s.cfg.ColumnMajor = m.Shape, m.ColumnMajor
	s.Abandon()
	vecs, want := map[string]*Vec{}, map[*Vec]string{}
	var fixed, private []*Vec
	for _, name := range slices.Sorted(maps.Keys(m.Vectors)) {
		e := m.Vectors[name]
		class, id, _ := parseName(e.File)
		v := s.slot(class, id)
		vecs[name], v.used, v.pinned = v, true, true
		if err := v.open(); err != nil {
			if e.Checksum != "" {
				return nil, err
			}
			continue
		}
		if err := s.place(v); err != nil {
			return nil, err
		}
		if v.room != nil {
			private = append(private, v)
		}
		if e.Checksum != "" {
			v.unsynced = false
			fixed, want[v] = append(fixed, v), e.Checksum
		}
	}
	if err := forEach(len(private), 4, func(i int) error { return private[i].loadRoom(ctx) }); err != nil {
		return nil, err
	}
	if err := s.checksums(ctx, fixed); err != nil {
		return nil, err
	}
	for _, v := range fixed {
		if formatSum(v.sum.Load()) != want[v] {
			return nil, errChecksum(v.path())
		}
	}
	return vecs, nil
}

// Abandon returns to the pool the vectors of a checkpoint that is not adopted.
func (s *Store) Abandon() {
	s.each(func(v *Vec) { v.pinned = false; s.Release(v) })
}

func errChecksum(path string) error {
	return fmt.Errorf("%s is damaged: its checksum does not match", path)
}

// Adopt makes c, which has been restored, the folder's last checkpoint. A newer
// one is given up, since the run is about to overwrite its vectors.
func (s *Store) Adopt(c *Checkpoint) error {
	s.generation, s.manifest = c.Generation, c.text
	path := s.folder.path(manifestName)
	if text, err := os.ReadFile(path); err != nil || !bytes.Equal(text, c.text) {
		return sys.Replace(path, c.text)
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
