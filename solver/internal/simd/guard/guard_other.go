//go:build !unix

package guard

import "testing"

func page(_ testing.TB, size int) []byte { return make([]byte, size) }
