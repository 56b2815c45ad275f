//go:build !linux

package pagecache

import "os"

const random, willNeed, dontNeed = 0, 0, 0

func advise(*os.File, int64, int64, int)        {}
func writeAndWait(*os.File, int64, int64) error { return nil }
func waitAndStartWriting(*os.File, int64) error { return nil }
