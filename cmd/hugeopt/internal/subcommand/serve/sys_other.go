//go:build !linux

package serve

import "os"

// uncache writes a file's pages to disk, after which the system can drop them.
func uncache(f *os.File) error { return f.Sync() }

func poll(*os.File) (ready, known bool) { return false, false }
