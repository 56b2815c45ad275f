//go:build !amd64 || purego

package quant

var sets map[string]*set
