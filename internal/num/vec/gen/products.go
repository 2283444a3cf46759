package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// access reads and writes one register's worth of a row.
type access struct {
	load  func(operand.Mem) value
	store func(value, operand.Mem)
}

func (s isa) whole() access {
	return access{
		load:  func(m operand.Mem) value { return s.load(m) },
		store: func(v value, m operand.Mem) { build.VMOVUPD(v, m) },
	}
}

// masked touches only the first n lanes, for the last columns of a matrix.
func (s isa) masked() access {
	ramp := build.GLOBL("ramp"+s.name, attr.RODATA|attr.NOPTR)
	for i := 0; i < 2*s.bytes; i += 8 {
		build.DATA(i, operand.U64(uint64(i/s.bytes)-1))
	}
	table, n := build.GP64(), argument("n")
	build.LEAQ(ramp, table)
	build.NEGQ(n)
	mask := s.load(s.element(table, n).Offset(s.bytes))
	if s.bytes == 32 {
		return access{
			load: func(m operand.Mem) value {
				v := s.vector()
				s.VMASKMOV(m, mask, v)
				return v
			},
			store: func(v value, m operand.Mem) { s.VMASKMOV(v, mask, m) },
		}
	}
	k := build.K()
	s.VPMOV2M(mask, k)
	return access{
		load: func(m operand.Mem) value {
			v := s.vector()
			s.VMOVUZ(m, k, v)
			return v
		},
		store: func(v value, m operand.Mem) { s.VMOVU(v, k, m) },
	}
}

func (s isa) products() {
	const signature = "func(m, n, k int, a *T, rsa, csa int, b *T, ldb int, c *T, ldc int, from *T, ldf int)"
	for width := 1; width <= s.panel; width++ {
		s.function(fmt.Sprintf("panel%d", width), signature)
		s.product(width, s.whole())
	}
	s.function("panelEdge", signature)
	s.product(1, s.masked())
}

// product emits C = From + A·B for a panel of width registers, several rows at a time and then singly.
// Eight sums at once hide the latency of a multiply-add, so a narrow panel takes more rows.
// A has a stride for each axis, so a transpose is free; a stride of 0 for From repeats one row.
func (s isa) product(width int, rows access) {
	m, a, c, from := argument("m"), argument("a"), argument("c"), argument("from")
	rsa, csa, ldb := s.stride("rsa"), s.stride("csa"), s.stride("ldb")
	rsa3 := build.GP64()
	build.LEAQ(operand.Mem{Base: rsa, Index: rsa, Scale: 2}, rsa3)
	across := func(p reg.Register, j int) operand.Mem { return operand.Mem{Base: p, Disp: j * s.bytes} }

	heights := []int{4, 1}
	if width == 1 {
		heights = []int{8, 4, 1}
	}
	for _, height := range heights {
		repeat(fmt.Sprintf("rows%d", height), m, height, func() {
			tile := make([][]value, height)
			ldf := s.stride("ldf")
			for i := range tile {
				for j := range width {
					tile[i] = append(tile[i], rows.load(across(from, j)))
				}
				build.ADDQ(ldf, from)
			}
			k, pa, pb := argument("k"), clone(a), argument("b")
			starts := []reg.Register{pa} // of each four rows of A
			if height == 8 {
				starts = append(starts, build.GP64())
				build.LEAQ(operand.Mem{Base: pa, Index: rsa, Scale: 4}, starts[1])
			}
			var column []operand.Mem
			for _, p := range starts {
				column = append(column, operand.Mem{Base: p}, operand.Mem{Base: p, Index: rsa, Scale: 1},
					operand.Mem{Base: p, Index: rsa, Scale: 2}, operand.Mem{Base: p, Index: rsa3, Scale: 1})
			}
			repeat(fmt.Sprintf("depth%d", height), k, 1, func() {
				var b []value
				for j := range width {
					b = append(b, rows.load(across(pb, j)))
				}
				for i := range tile {
					x := s.broadcast(column[i])
					for j := range width {
						s.VFMADD231(b[j], x, tile[i][j])
					}
				}
				for _, p := range starts {
					build.ADDQ(csa, p)
				}
				build.ADDQ(ldb, pb)
			})
			ldc := s.stride("ldc")
			for i := range tile {
				for j := range width {
					rows.store(tile[i][j], across(c, j))
				}
				build.ADDQ(ldc, c)
				build.ADDQ(rsa, a)
			}
		})
	}
	s.finish()
}

// peak emits rounds of twelve multiply-adds that touch no memory and do not wait for each other. No product can be faster.
func (s isa) peak() {
	s.function("peak", "func(rounds int)")
	x, sums := s.load(s.num(0)), make([]value, 12)
	for i := range sums {
		sums[i] = s.load(x)
	}
	repeat("round", argument("rounds"), 1, func() {
		for _, sum := range sums {
			s.VFMADD231(x, x, sum)
		}
	})
	s.finish()
}
