// Extend is the sbirr command line with more families, a solver and an estimator. It uses only public
// packages, so it can be copied into a module of your own.
package main

import (
	"github.com/sbirr/sbirr/cmd/cli"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/sb"
)

func registry() sb.Registry {
	return sb.Registry{
		Families:   []families.Family{Logistic{}, Landscape{}},
		Solvers:    []sb.Solver{Dense{Iterations: 1000}},
		Estimators: []sb.Estimator{Rollouts{Steps: 400, Distance: Sinkhorn}},
	}
}

func main() { cli.Main(registry()) }
