package main

import (
	"fmt"
	"strings"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// isa is an instruction set in one precision, with arithmetic that returns each result in a new register.
type isa struct {
	format
	name  string
	bytes int // in a register
	lanes int // values in a register
	panel int // registers across one tile of a matrix product
}

type value = reg.VecVirtual

var constants = map[uint64]operand.Mem{}

// bits returns a constant in memory, repeated across the widest register.
func (s isa) bits(b uint64) operand.Mem {
	if s.size == 4 {
		b |= b << 32
	}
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

func (s isa) num(x float64) operand.Mem { return s.bits(s.encode(x)) }

// function begins a kernel, in whose signature T stands for the type of a value.
func (s isa) function(name, signature string) {
	build.TEXT(name+s.name, attr.NOSPLIT, strings.ReplaceAll(signature, "T", s.goType))
	build.Pragma("noescape")
	if s.size == 4 {
		flushSubnormals()
	}
}

// callersControl is where the function under construction keeps its caller's control register.
var callersControl operand.Mem

// flushSubnormals makes the processor read and write subnormal numbers as zero. The gradients of saturated units often
// get that small in float32, and many processors take a hundred times as long over each.
func flushSubnormals() {
	const flushToZero, denormalsAreZero = 1 << 15, 1 << 6
	callersControl = build.AllocLocal(8)
	control := build.GP32()
	build.VSTMXCSR(callersControl)
	build.MOVL(callersControl, control)
	build.ORL(operand.U32(flushToZero|denormalsAreZero), control)
	build.MOVL(control, callersControl.Offset(4))
	build.VLDMXCSR(callersControl.Offset(4))
}

func (s isa) finish() {
	if s.size == 4 {
		build.VLDMXCSR(callersControl)
	}
	build.VZEROUPPER()
	build.RET()
}

func (s isa) vector() value {
	if s.bytes == 64 {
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
	s.VBROADCAST(from, v)
	return v
}

// scalar broadcasts an argument.
func (s isa) scalar(name string) value {
	x, v := build.Load(build.Param(name), build.XMM()), s.vector()
	s.VBROADCAST(x, v)
	return v
}

func (s isa) apply(op instruction, a value, b operand.Op) value {
	v := s.vector()
	op(b, a, v)
	return v
}

func (s isa) add(a value, b operand.Op) value { return s.apply(s.VADD, a, b) }
func (s isa) sub(a value, b operand.Op) value { return s.apply(s.VSUB, a, b) }
func (s isa) mul(a value, b operand.Op) value { return s.apply(s.VMUL, a, b) }
func (s isa) div(a value, b operand.Op) value { return s.apply(s.VDIV, a, b) }

// atLeast and atMost put x where the instruction passes a NaN on.
func (s isa) atLeast(x value, c float64) value { return s.apply(s.VMAX, s.load(s.num(c)), x) }
func (s isa) atMost(x value, c float64) value  { return s.apply(s.VMIN, s.load(s.num(c)), x) }

// fma returns a·b + c.
func (s isa) fma(a, b value, c operand.Op) value {
	v := s.load(a)
	s.VFMADD213(c, b, v)
	return v
}

// polynomial evaluates Σ c[i]·xⁱ by Horner's rule in x⁴, on cubics that do not wait for each other.
// Plain Horner is one long chain, which leaves the processor idle half the time.
func (s isa) polynomial(x value, c []float64) (p value) {
	square := s.mul(x, x)
	fourth := s.mul(square, square)
	line := func(c []float64) value {
		v := s.load(s.num(c[min(1, len(c)-1)]))
		if len(c) > 1 {
			s.VFMADD213(s.num(c[0]), x, v)
		}
		return v
	}
	for i := (len(c) - 1) &^ 3; i >= 0; i -= 4 {
		cubic := line(c[i:])
		if i+2 < len(c) {
			s.VFMADD231(line(c[i+2:]), square, cubic)
		}
		if p != nil {
			s.VFMADD231(p, fourth, cubic)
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
func (s isa) stride(name string) reg.Register {
	r := argument(name)
	build.SHLQ(operand.U8(s.size/4+1), r)
	return r
}

func (s isa) element(p, i reg.Register) operand.Mem {
	return operand.Mem{Base: p, Index: i, Scale: uint8(s.size)}
}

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
