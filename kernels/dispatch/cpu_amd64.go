//go:build !purego

package dispatch

import "golang.org/x/sys/cpu"

func assemblySets() []string {
	switch x := &cpu.X86; {
	case !x.HasAVX2 || !x.HasFMA:
		return nil
	case x.HasAVX512F && x.HasAVX512DQ && x.HasAVX512VL:
		return []string{"avx512", "avx2"}
	}
	return []string{"avx2"}
}

// isZen5 reports whether the CPU is AMD's, of family 26 or later. x/sys/cpu does not
// tell makers apart.
func isZen5() bool
