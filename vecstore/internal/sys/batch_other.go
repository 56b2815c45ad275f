//go:build !linux

package sys

import (
	"context"
	"os"
)

// Batch is only on Linux.
type Batch struct{}

// NewBatch returns nil.
func NewBatch(*os.File) *Batch { return nil }

// Read leaves all undone.
func (*Batch) Read(context.Context, []Read) {}

// Close does nothing.
func (*Batch) Close() {}
