package fitflags

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/cmd/internal/cli/flagset"
	"github.com/sbirr/sbirr/internal/settings"
	"github.com/sbirr/sbirr/nn"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/dsb"
	"github.com/sbirr/sbirr/sb/flow"
	"github.com/sbirr/sbirr/sb/gp"
	"github.com/sbirr/sbirr/sb/momentum"
)

// solverFlags give the settings of the built-in solvers.
type solverFlags struct {
	set           *pflag.FlagSet
	gp            gp.Solver
	dsb           dsb.Solver
	dsbActivation string
	momentum      momentum.Solver
	flow          flow.Solver
}

func (f *solverFlags) add(set *pflag.FlagSet) {
	set.IntVar(&f.gp.Inducing, "gp-inducing", gp.DefaultInducing, "gp: the number `N` of inducing points")
	set.IntVar(&f.gp.Iterations, "gp-iterations", 1, "gp: `N` iterations of proportional fitting")
	set.BoolVar(&f.gp.Descent, "gp-descent", false, "gp: find the weights by the training loop, not the exact solve")
	set.IntSliceVar(&f.dsb.Widths, "dsb-widths", []int{64, 64}, "dsb: the hidden layers' `sizes`")
	set.StringVar(&f.dsbActivation, "dsb-activation", string(nn.SiLU), "dsb: the activation's `name`")
	set.IntVar(&f.dsb.Steps, "dsb-steps", dsb.DefaultSteps, "dsb: `N` training steps for a new network; a warm one takes a quarter")
	set.IntVar(&f.dsb.Batch, "dsb-batch-size", dsb.DefaultBatch, "dsb: `N` rows in a training step")
	set.Float64Var(&f.dsb.Rate, "dsb-learning-rate", dsb.DefaultRate, "dsb: Adam's learning `rate`")
	set.IntVar(&f.dsb.Iterations, "dsb-iterations", 0, "dsb: `N` iterations on its own end points (default 1, or at most 20 when cold)")
	set.BoolVar(&f.dsb.Cold, "dsb-cold", false, "dsb: start without the coupling solver")
	set.Float64Var(&f.momentum.Noise, "momentum-noise", 0,
		"momentum: the `noise` on the velocity, in a feature's units per time to the power 3/2 (default: estimated)")
	set.IntSliceVar(&f.flow.Widths, "flow-widths", []int{64, 64}, "flow: the hidden layers' `sizes`")
	set.IntVar(&f.flow.Steps, "flow-steps", 0, "flow: `N` training steps (default: 2,000 for each snapshot, but 6,000 to 20,000)")
	set.Float64Var(&f.flow.Rate, "flow-learning-rate", flow.DefaultRate, "flow: Adam's learning `rate`")
}

// SolverNames lists the values of --solver. The paper's exact GP is asked for with --recipe.
func SolverNames(registry sb.Registry) []string {
	return slices.DeleteFunc(settings.Names(registry.Solvers), func(name string) bool { return name == gp.Exact{}.Name() })
}

func trainsNetworks(solvers []sb.Solver) bool {
	return has[dsb.Solver](solvers) || has[flow.Solver](solvers)
}

// build returns the named solvers, as the flags configure them.
func (f *solverFlags) build(registry sb.Registry, names []string, precision autodiff.Precision) (solvers []sb.Solver, err error) {
	f.dsb.Precision, f.flow.Precision = precision, precision
	f.dsb.Activation = nn.Activation(strings.ToLower(f.dsbActivation))
	if err := f.dsb.Check(); err != nil {
		return nil, fmt.Errorf("--dsb-widths, --dsb-activation: %w", err)
	}
	if err := f.flow.Check(); err != nil {
		return nil, fmt.Errorf("--flow-widths: %w", err)
	}
	for _, name := range names {
		solver, err := registry.Solver(name)
		switch solver.(type) {
		case nil:
			return nil, fmt.Errorf("--solver: %w", err)
		case gp.Exact:
			return nil, errors.New("the gp-exact solver is part of the paper's recipe; ask for it with --recipe paper")
		case gp.Solver:
			solver = f.gp
		case dsb.Solver:
			solver = f.dsb
		case momentum.Solver:
			solver = f.momentum
		case flow.Solver:
			solver = f.flow
		}
		solvers = append(solvers, solver)
	}
	return solvers, cmp.Or(
		flagset.Positive(f.set, "gp-inducing", "gp-iterations", "dsb-steps", "dsb-batch-size", "dsb-learning-rate", "dsb-iterations",
			"momentum-noise", "flow-steps", "flow-learning-rate"),
		flagset.OnlyFor(f.set, has[gp.Solver](solvers), "--solver gp", "gp-inducing", "gp-iterations", "gp-descent"),
		flagset.OnlyFor(f.set, has[dsb.Solver](solvers), "--solver dsb", "dsb-widths", "dsb-activation", "dsb-steps", "dsb-batch-size",
			"dsb-learning-rate", "dsb-iterations", "dsb-cold"),
		flagset.OnlyFor(f.set, has[momentum.Solver](solvers), "--solver momentum", "momentum-noise"),
		flagset.OnlyFor(f.set, has[flow.Solver](solvers), "--solver flow", "flow-widths", "flow-steps", "flow-learning-rate"),
	)
}
