package vecstore

import (
	"testing"
	"unsafe"

	"github.com/hugeopt/hugeopt/vecstore/internal/folder"
	"github.com/hugeopt/hugeopt/vecstore/internal/format"
)

// The exported constants are written out, so that the documentation shows their values.
func TestExportedConstantsMatchTheInternalOnes(t *testing.T) {
	got := [...]int{NewestFormat, PackedLen, int(unsafe.Sizeof(Packed{})), int(Iterate), int(History)}
	want := [...]int{folder.NewestFormat, format.Int16.Elements, format.Int16.Bytes, int(format.Iterate), int(format.History)}
	if got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}
