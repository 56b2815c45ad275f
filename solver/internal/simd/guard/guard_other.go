//go:build !unix

package guard

import "testing"

// Page returns an ordinary page, since this system cannot guard it.
func Page(testing.TB) []byte { return make([]byte, 4096) }
