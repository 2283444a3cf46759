package fitflags

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/sbirr/sbirr/cmd/internal/cli/flagset"
	"github.com/sbirr/sbirr/cmd/internal/jobs/recipe"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/nn"
)

// familyFlags give the settings of the built-in flexible families.
type familyFlags struct {
	set        *pflag.FlagSet
	widths     []int
	activation string
	design     string
	time       bool
	kernel     families.Kernel
	penalty    float64
	terms      string
	regulators string
}

// The values of --network.
const paperNetwork, residualNetwork, ridgeNetwork = "paper", "residual", "ridge"

func (f *familyFlags) add(set *pflag.FlagSet) {
	set.StringVar(&f.terms, "terms", "",
		"discover: the candidate `terms`, as in \"1, x, x*y, x/(K + x)\"; after a leading + they add to the usual ones")
	set.StringVar(&f.regulators, "regulators", "",
		"regulatory: a `FILE` of the genes that may regulate others, or of the edges that may exist; or such genes, with commas")
	set.IntSliceVar(&f.widths, "widths", []int{families.DefaultNetworkWidth}, "networks: the hidden layers' `sizes`")
	set.StringVar(&f.activation, "activation", "",
		"networks: the activation's `name`: relu, tanh, silu, silu2 or softplus (default: silu; silu2 for a potential or rotation of one layer)")
	set.StringVar(&f.design, "network", "",
		"networks: a design by `name`: ridge, for many features; residual, with a block for each of --widths; or paper (128,64,64 with relu)")
	set.BoolVar(&f.time, "time-dependent", false, "networks: let the drift depend on time")
	set.IntVar(&f.kernel.Centres, "centres", families.DefaultCentres, "kernel: the number `N` of bumps")
	set.Float64Var(&f.kernel.Width, "kernel-width", families.DefaultWidth, "kernel: a bump's width, as a `share` of the data's radius")
	set.Float64Var(&f.penalty, "penalty", 0,
		fmt.Sprintf("kernel, trend, networks: the `weight` of smoothness (default %g for kernel and %g for trend; for a network, by the number of snapshots)",
			families.DefaultKernelPenalty, families.DefaultTrendPenalty))
}

// shape returns a network with what the flags that were given say of its graph.
func (f *familyFlags) shape(n families.Network) families.Network {
	if f.set.Changed("widths") {
		n.Widths = f.widths
	}
	if f.set.Changed("time-dependent") {
		n.Time = f.time
	}
	n.Activation = cmp.Or(nn.Activation(strings.ToLower(f.activation)), n.Activation)
	switch f.design {
	case paperNetwork:
		n.MLP, n.Residual = recipe.Network(), false
	case residualNetwork:
		n.Residual = true
	case ridgeNetwork:
		if n.Ridge = true; !f.set.Changed("widths") && f.activation == "" && !n.Time {
			n.MLP = nn.MLP{}
		}
	}
	return n
}

// builtin returns the flexible families, and auto, as the flags configure them.
func (f *familyFlags) builtin() (_ []families.Family, auto families.Auto, _ error) {
	switch {
	case f.set.Changed("network") && !slices.Contains([]string{paperNetwork, residualNetwork, ridgeNetwork}, f.design):
		return nil, auto, fmt.Errorf("--network is %q; choose ridge, residual or paper", f.design)
	case f.design == paperNetwork && (f.set.Changed("widths") || f.set.Changed("activation")):
		return nil, auto, errors.New("--network paper stands for --widths and --activation; give it, or those")
	}
	free := f.shape(families.Network{MLP: nn.MLP{Widths: []int{families.DefaultNetworkWidth}}, Penalty: f.penalty})
	if err := free.Check(); err != nil {
		return nil, auto, fmt.Errorf("--widths, --activation: %w", err)
	}
	scalar, kernel := free, f.kernel
	if len(scalar.Widths) == 1 && !scalar.Residual {
		scalar.Activation = cmp.Or(scalar.Activation, nn.SiLU2)
	}
	if free.Widths != nil {
		free.Activation, scalar.Activation = cmp.Or(free.Activation, nn.SiLU), cmp.Or(scalar.Activation, nn.SiLU)
	}
	kernel.Penalty = cmp.Or(f.penalty, families.DefaultKernelPenalty)
	discover := families.Discover{Terms: f.terms}
	if _, err := discover.Check(nil); err != nil {
		return nil, auto, fmt.Errorf("--terms: %w", err)
	} else if f.set.Changed("terms") && strings.TrimSpace(f.terms) == "" {
		return nil, auto, errors.New(`--terms is empty; list some, as in "1, x, x*y", or leave it out`)
	}
	trend := families.Trend{Penalty: cmp.Or(f.penalty, families.DefaultTrendPenalty)}
	blend := families.Blend{Parts: []families.Family{kernel, families.MLP{Network: free}, families.Potential{Network: scalar}, trend}}
	return append([]families.Family{discover, blend, families.Rotation{Network: scalar}}, blend.Parts...),
		families.Auto{Discover: discover, Blend: blend}, nil
}

// check refuses a flag that none of the parts has a use for.
func (f *familyFlags) check(parts []families.Family) error {
	neural := has[families.MLP](parts) || has[families.Potential](parts) || has[families.Rotation](parts)
	return cmp.Or(
		flagset.Positive(f.set, "centres", "kernel-width", "penalty"),
		flagset.OnlyFor(f.set, neural, "--family potential, mlp or rotation", "widths", "activation", "network", "time-dependent"),
		flagset.OnlyFor(f.set, has[families.Discover](parts), "--family discover", "terms"),
		flagset.OnlyFor(f.set, has[families.Regulatory](parts), "--family regulatory", "regulators"),
		flagset.OnlyFor(f.set, has[families.Kernel](parts), "--family kernel", "centres", "kernel-width"),
		flagset.OnlyFor(f.set, neural || has[families.Kernel](parts) || has[families.Trend](parts),
			"--family kernel, trend, potential, mlp or rotation", "penalty"),
	)
}
