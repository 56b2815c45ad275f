//go:build !(amd64 || arm64) || purego

package kernels

func simdSets() []*set { return nil }
