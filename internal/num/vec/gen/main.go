// Command gen writes the AVX2 and AVX-512 kernels of package vec, in both precisions, from one description of each.
// It is a module of its own, so that avo is no dependency of the library. Run `task generate`.
package main

import (
	"log"

	"github.com/mmcloughlin/avo/build"
)

// processor is a kind of processor, and the kernels that are written for it.
type processor struct {
	Name, Suffix string
	bytes, panel int
}

func (p processor) in(f format, suffix string) isa {
	return isa{format: f, name: p.Suffix + suffix, bytes: p.bytes, lanes: p.bytes / f.size, panel: p.panel}
}

func (p processor) precisions() []isa { return []isa{p.in(double, ""), p.in(single, "Single")} }

func main() {
	processors := []processor{{"AVX2", "AVX2", 32, 3}, {"AVX-512", "AVX512", 64, 4}}
	build.ConstraintExpr("amd64,!purego")
	for _, p := range processors {
		for _, s := range p.precisions() {
			s.maps()
			s.reductions()
			s.squaredDistances()
			s.products()
			p.precisions()[0].rowKernels(s)
		}
		single := p.precisions()[1]
		single.conversions()
		single.transpose()
		single.peak()
	}
	build.Generate()
	if err := writeTables("../tables_amd64.go", processors); err != nil {
		log.Fatal(err)
	}
}
