//go:build !purego

package vec

import "golang.org/x/sys/cpu"

// supported lists the instruction sets of this processor, widest first.
func supported() []instructionSet {
	switch x := &cpu.X86; {
	case !x.HasAVX2 || !x.HasFMA:
		return []instructionSet{portable}
	case !x.HasAVX512F || !x.HasAVX512DQ:
		return []instructionSet{avx2, portable}
	}
	return []instructionSet{avx512, avx2, portable}
}
