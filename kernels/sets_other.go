//go:build !(amd64 || arm64) || purego

package kernels

var sets map[string]set
