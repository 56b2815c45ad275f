//go:build !(amd64 || arm64) || purego

package dispatch

func assemblySets() []string { return nil }

func isZen5() bool { return false }
