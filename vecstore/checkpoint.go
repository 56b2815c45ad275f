package vecstore

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/hugeopt/hugeopt/vecstore/internal/sys"
)

// Commit takes a checkpoint of state, which is JSON, and of vectors by name. From
// then until the next one, none of them is overwritten or handed out by Take.
// Loose vectors are kept without a checksum, for another program to write.
//
// The folder holds a whole checkpoint at every instant. After an error it may be
// either the old or the new one, so the store must then only be closed; but after
// [ErrNoRoom] it is the old one, and a smaller state may be tried.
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
		return fmt.Errorf("writing the checkpoint: %w", withLimit(err))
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
		err = s.folder.replaceManifest(text)
	}
	if err != nil {
		return fmt.Errorf("writing the checkpoint: %w", withLimit(err))
	}
	s.generation, s.manifest = m.Generation, text
	return nil
}
