//go:build !purego

#include "textflag.h"

// func isZen5() bool
TEXT ·isZen5(SB), NOSPLIT, $0-1
	MOVL  $0, AX
	CPUID
	CMPL  CX, $0x444d4163 // the end of "AuthenticAMD"
	SETEQ R8
	MOVL  $1, AX
	CPUID
	SHRL  $20, AX
	CMPB  AL, $(26-15)    // the extended family
	SETCC AL
	ANDB  R8, AL
	MOVB  AL, ret+0(FP)
	RET
