// Package pagecache keeps large files from filling the system's page cache, which a
// memory budget has to cover. Only Linux takes such advice: elsewhere these do nothing.
//
// In each function, a size of 0 means the rest of the file.
package pagecache

import "os"

// NoReadAhead makes reads of f cache only the pages that they ask for, so that
// [Drop] can take out exactly those.
func NoReadAhead(f *os.File) { advise(f, 0, 0, random) }

// Prefetch starts to read a range into the cache.
func Prefetch(f *os.File, off, size int64) { advise(f, off, size, willNeed) }

// Drop takes out the pages that lie wholly within a range, unless they are dirty or
// mapped. It does not wait for the disk.
func Drop(f *os.File, off, size int64) { advise(f, off, size, dontNeed) }

// Evict writes a range to the disk, waits for that, and drops every page that the range
// touches, unless it is mapped. It does not make the data durable.
func Evict(f *os.File, off, size int64) error {
	err := writeAndWait(f, off, size)
	if mask := int64(os.Getpagesize() - 1); size > 0 {
		off, size = off&^mask, (off&mask+size+mask)&^mask
	}
	Drop(f, off, size)
	return err
}

// WriteBehind is for a writer to call every few megabytes. From off on, it drops the pages
// that the previous call began to write to the disk, and begins on those written since.
// A later Sync does not report again an error that this returns.
func WriteBehind(f *os.File, off int64) error {
	err := waitAndStartWriting(f, off)
	Drop(f, off, 0)
	return err
}
