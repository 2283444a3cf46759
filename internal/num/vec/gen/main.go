// Command gen writes the AVX2 and AVX-512 kernels of package vec from one description of each.
// It is a module of its own, so that avo is no dependency of the library. Run `task generate`.
package main

import "github.com/mmcloughlin/avo/build"

func main() {
	build.ConstraintExpr("amd64,!purego")
	for _, s := range []isa{{"AVX2", 4, 3}, {"AVX512", 8, 4}} {
		s.maps()
		s.reductions()
		s.squaredDistances()
		s.products()
	}
	build.Generate()
}
