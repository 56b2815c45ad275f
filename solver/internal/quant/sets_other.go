//go:build !(amd64 || arm64) || purego

package quant

var sets map[string]set
