package logistic

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/cespare/xxhash/v2"
	"github.com/gofrs/flock"

	"github.com/hugeopt/hugeopt/vecstore/pagecache"
)

// loader converts one LIBSVM file to a store, or finds its store in the cache.
type loader struct {
	opts   Options
	name   string   // of the store in the cache
	labels []string // nil unless they are prescribed
	keep   int64    // bytes of the store that may stay in the page cache

	input *diskFile
	size  int64 // -1 for a pipe
}

func (l *loader) load(ctx context.Context, path string) (*diskFile, *contents, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, nil, err
	}
	defer f.Close()
	info, err := f.Stat()
	switch {
	case err != nil:
		return nil, nil, err
	case info.IsDir():
		return nil, nil, errors.New("this is a folder, not a file")
	case !info.Mode().IsRegular():
		defer context.AfterFunc(ctx, func() { f.Close() })() // a pipe may block for ever
		l.size = -1
	default:
		l.size = info.Size()
	}
	l.input = &diskFile{File: f, keep: l.size}
	if l.size > l.opts.Mem/8 {
		l.input.keep = 0
		pagecache.NoReadAhead(f)
	}
	if l.opts.Cache != "" && l.size >= 0 {
		return l.throughCache(ctx)
	}
	return l.toTemporary(ctx)
}

// fromStart reads the user's file.
func (l *loader) fromStart() io.Reader {
	if l.size < 0 {
		return l.input.File
	}
	return io.NewSectionReader(l.input, 0, l.size)
}

func (l *loader) toTemporary(ctx context.Context) (*diskFile, *contents, error) {
	file, err := newTemporary(l.opts.Scratch, l.keep)
	if err != nil {
		return nil, nil, err
	}
	c, err := l.convertTo(ctx, file)
	if err != nil {
		file.Close()
		return nil, nil, err
	}
	return file, c, nil
}

func (l *loader) throughCache(ctx context.Context) (*diskFile, *contents, error) {
	path := filepath.Join(l.opts.Cache, l.name)
	if f, err := os.Open(path); err == nil {
		file := &diskFile{File: f, keep: l.keep}
		pagecache.NoReadAhead(f)
		c, err := readStore(ctx, file, func(s *summary) bool {
			return (l.labels == nil || slices.Equal(s.Labels, l.labels)) && s.Source == checksum(ctx, l.fromStart())
		})
		if err == nil {
			return file, c, nil
		}
		f.Close()
		if err := context.Cause(ctx); err != nil {
			return nil, nil, err
		}
	}
	if l.opts.ReadOnlyCache {
		return l.toTemporary(ctx)
	}
	if err := os.MkdirAll(l.opts.Cache, 0o777); err != nil {
		return nil, nil, err
	}
	lock := flock.New(filepath.Join(l.opts.Cache, "lock"), flock.SetFlag(os.O_CREATE|os.O_RDWR), flock.SetPermissions(0o666))
	if held, _ := lock.TryLock(); !held {
		return l.toTemporary(ctx)
	}
	defer lock.Close()
	return l.toCache(ctx, path)
}

// toCache needs the cache's lock. It does not sync: the checksums cover a crash.
func (l *loader) toCache(ctx context.Context, path string) (*diskFile, *contents, error) {
	partial := path + ".partial"
	f, err := os.Create(partial)
	if err != nil {
		return nil, nil, err
	}
	c, err := l.convertTo(ctx, &diskFile{File: f, keep: l.keep})
	if err = cmp.Or(err, f.Close()); err == nil {
		err = os.Rename(partial, path)
	}
	if err == nil {
		f, err = os.Open(path)
	}
	if err != nil {
		_ = os.Remove(partial)
		return nil, nil, err
	}
	return &diskFile{File: f, keep: l.keep}, c, nil
}

func (l *loader) convertTo(ctx context.Context, file *diskFile) (*contents, error) {
	hash := xxhash.New() // by which a cache is matched to the file
	raw := &source{ctx: ctx, file: io.TeeReader(l.fromStart(), hash)}
	if l.opts.OnProgress != nil {
		raw.progress = func(done int64) { l.opts.OnProgress(done, max(l.size, done)) }
	}
	text, err := plainText(raw)
	if err != nil {
		return nil, err
	}
	out := newStoreWriter(file)
	c, err := convert(ctx, text, out, l.labels, l.opts.Threads)
	if err != nil {
		return nil, err
	}
	c.Source = hash.Sum64()
	return c, out.finish(c)
}
