package main

import (
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// isa is an instruction set, with arithmetic that returns each result in a new register.
type isa struct {
	name  string
	lanes int // float64 values in a register
	panel int // registers across one tile of a matrix product
}

type value = reg.VecVirtual

var constants = map[uint64]operand.Mem{}

// bits returns a constant in memory, repeated across the widest register.
func bits(b uint64) operand.Mem {
	m, ok := constants[b]
	if !ok {
		m = build.GLOBL(fmt.Sprintf("c%016x", b), attr.RODATA|attr.NOPTR)
		for i := range 8 {
			build.DATA(8*i, operand.U64(b))
		}
		constants[b] = m
	}
	return m
}

func num(x float64) operand.Mem { return bits(math.Float64bits(x)) }

func (s isa) function(name, signature string) {
	build.TEXT(name+s.name, attr.NOSPLIT, signature)
	build.Pragma("noescape")
}

func finish() {
	build.VZEROUPPER()
	build.RET()
}

func (s isa) vector() value {
	if s.lanes == 8 {
		return build.ZMM()
	}
	return build.YMM()
}

func (s isa) load(from operand.Op) value {
	v := s.vector()
	build.VMOVUPD(from, v)
	return v
}

func (s isa) broadcast(from operand.Mem) value {
	v := s.vector()
	build.VBROADCASTSD(from, v)
	return v
}

// scalar broadcasts a float64 argument.
func (s isa) scalar(name string) value {
	x, v := build.Load(build.Param(name), build.XMM()), s.vector()
	build.VBROADCASTSD(x, v)
	return v
}

func (s isa) apply(instruction func(...operand.Op), a value, b operand.Op) value {
	v := s.vector()
	instruction(b, a, v)
	return v
}

func (s isa) add(a value, b operand.Op) value { return s.apply(build.VADDPD, a, b) }
func (s isa) sub(a value, b operand.Op) value { return s.apply(build.VSUBPD, a, b) }
func (s isa) mul(a value, b operand.Op) value { return s.apply(build.VMULPD, a, b) }
func (s isa) div(a value, b operand.Op) value { return s.apply(build.VDIVPD, a, b) }

// atLeast and atMost put x where the instruction passes a NaN on.
func (s isa) atLeast(x value, c float64) value { return s.apply(build.VMAXPD, s.load(num(c)), x) }
func (s isa) atMost(x value, c float64) value  { return s.apply(build.VMINPD, s.load(num(c)), x) }

// fma returns a·b + c.
func (s isa) fma(a, b value, c operand.Op) value {
	v := s.load(a)
	build.VFMADD213PD(c, b, v)
	return v
}

// polynomial evaluates Σ c[i]·xⁱ by Horner's rule in x⁴, on cubics that do not wait for each other.
// Plain Horner is one long chain, which leaves the processor idle half the time.
func (s isa) polynomial(x value, c []float64) (p value) {
	square := s.mul(x, x)
	fourth := s.mul(square, square)
	line := func(c []float64) value {
		v := s.load(num(c[min(1, len(c)-1)]))
		if len(c) > 1 {
			build.VFMADD213PD(num(c[0]), x, v)
		}
		return v
	}
	for i := (len(c) - 1) &^ 3; i >= 0; i -= 4 {
		cubic := line(c[i:])
		if i+2 < len(c) {
			build.VFMADD231PD(line(c[i+2:]), square, cubic)
		}
		if p != nil {
			build.VFMADD231PD(p, fourth, cubic)
		}
		p = cubic
	}
	return p
}

func argument(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }
func base(name string) reg.Register     { return build.Load(build.Param(name).Base(), build.GP64()) }
func length(name string) reg.Register   { return build.Load(build.Param(name).Len(), build.GP64()) }

func clone(r reg.Register) reg.Register {
	c := build.GP64()
	build.MOVQ(r, c)
	return c
}

func counter() reg.Register {
	i := build.GP64()
	build.XORQ(i, i)
	return i
}

// stride loads a stride argument and turns it from elements into bytes.
func stride(name string) reg.Register {
	r := argument(name)
	build.SHLQ(operand.U8(3), r)
	return r
}

func element(p, i reg.Register) operand.Mem { return operand.Mem{Base: p, Index: i, Scale: 8} }

// repeat emits body for as long as at least step of remaining is left, and takes step off each time.
func repeat(label string, remaining reg.Register, step int, body func()) {
	build.JMP(operand.LabelRef(label + "_test"))
	build.Label(label)
	body()
	build.SUBQ(operand.U32(step), remaining)
	build.Label(label + "_test")
	build.CMPQ(remaining, operand.U32(step))
	build.JGE(operand.LabelRef(label))
}
