//go:build !linux

package vecfile

import "os"

func reserve(*os.File, int64) error { return nil }
