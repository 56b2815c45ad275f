//go:build !purego

package dispatch

func assemblySets() []string { return []string{"neon"} } // every arm64 CPU has it

func isZen5() bool { return false }
