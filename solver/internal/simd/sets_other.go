//go:build !amd64 || purego

package simd

var sets map[string]set
