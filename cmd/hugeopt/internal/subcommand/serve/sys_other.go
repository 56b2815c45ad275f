//go:build !linux

package serve

import "os"

func poll(*os.File) (ready, known bool) { return false, false }
