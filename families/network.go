package families

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/nn"
)

// Network holds the settings that the neural families share. The network sees standardised points
// and answers in units of Domain.Speed, so the defaults suit data of any scale.
//
// Without Widths it has one hidden layer. Snapshots pin a drift down only loosely, and the penalty decides the rest:
// on one layer it favours a drift that is nearly linear, while more layers can fold at little cost.
type Network struct {
	nn.MLP
	// Residual makes it a residual network: a layer of the first width, and then a block with a hidden layer of each width.
	Residual bool `json:"residual,omitempty"`
	// Ridge makes it a ridge network, which suits a law in many dimensions. Along each of Domain.Directions it has a linear path, a learned activation
	// and sparse interactions with the others. It has hidden layers beside those only if another setting asks for them.
	Ridge bool `json:"ridge,omitempty"`
	Time  bool `json:"time,omitempty"` // whether the drift also depends on time
	// Penalty weighs the squared weights against the share of the motion left unexplained; 0 chooses it as WithDefaults does.
	Penalty float64 `json:"penalty,omitempty"`
}

const (
	// DefaultNetworkWidth is that of the hidden layer of a Network without Widths.
	DefaultNetworkWidth = tuned.NetworkWidth
	// DefaultNetworkPenalty is the least that is used when a Network's Penalty is zero.
	DefaultNetworkPenalty = tuned.LeastNetworkPenalty
)

// Traits implements TraitDeclarer, for each family that embeds a Network.
func (Network) Traits() Traits { return Traits{Network: true, Flexible: true} }

// role is what a family makes of its network.
type role int

const (
	asDrift    role = iota // its outputs are the drift
	asGradient             // it has one output, and the drift is made of that one's gradient
)

func (n Network) withShape(r role) Network {
	if len(n.Widths) > 0 || n.onlyPaths() {
		return n
	}
	n.Widths = []int{DefaultNetworkWidth}
	if r == asGradient && !n.Residual {
		n.Activation = cmp.Or(n.Activation, nn.SiLU2)
	}
	return n
}

// withDefaults lets the penalty count for less the more intervals there are, as a prior does: only a snapshot between
// two others says how the paths curve. That of a gradient stays higher, because it cannot turn a cloud except by bending.
func (n Network) withDefaults(r role, intervals int) Network {
	least := DefaultNetworkPenalty
	if r == asGradient {
		least = tuned.LeastGradientPenalty
	}
	n.Penalty = cmp.Or(n.Penalty, max(tuned.NetworkPenalty/(float64(max(intervals, 1))-tuned.PenaltyOffset), least))
	return n.withShape(r)
}

// WithDefaults returns the family with the defaults of each built-in network in it spelled out, for data with so many
// intervals between its snapshots. A network without Widths gets one layer, whose activation is SiLU2 for a potential
// and a rotation. The penalty of a ridge network stays open, since FitWeak learns a prior in its place.
func WithDefaults(family Family, intervals int) Family {
	return mapNetworks(family, func(n Network, r role) Network {
		if n.Ridge {
			return n.withShape(r)
		}
		return n.withDefaults(r, intervals)
	})
}

// WithNetworks returns the family with the settings of each built-in network in it passed through change.
func WithNetworks(family Family, change func(Network) Network) Family {
	return mapNetworks(family, func(n Network, _ role) Network { return change(n) })
}

func mapNetworks(family Family, change func(Network, role) Network) Family {
	return mapParts(family, func(part Family) Family {
		switch f := part.(type) {
		case MLP:
			return MLP{change(f.Network, asDrift)}
		case Potential:
			return Potential{change(f.Network, asGradient)}
		case Rotation:
			return Rotation{change(f.Network, asGradient)}
		}
		return part
	})
}

// module returns the network for points with dim features. It starts as zero, and so does each residual block.
func (n Network) module(r role, dim int) nn.Module {
	outputs := dim
	if r == asGradient {
		outputs = 1
	}
	if !n.Residual {
		return n.Module(outputs)
	}
	activation, stream := nn.Func(n.Activation.Apply), n.Widths[0]
	net := nn.Sequential{nn.Linear{Out: stream}, activation}
	for _, width := range n.Widths {
		net = append(net, nn.Residual{nn.Linear{Out: width}, activation, nn.Linear{Out: stream, Zero: true}})
	}
	return append(net, nn.Linear{Out: outputs, Zero: true})
}

const timeWaves = 3

func (n Network) params(r role, d Domain, rng *rand.Rand) (autodiff.Params, error) {
	if !(n.Penalty >= 0) {
		return nil, fmt.Errorf("the penalty is %g; it cannot be negative", n.Penalty)
	}
	n = n.withDefaults(r, cmp.Or(d.Intervals, int(math.Round(d.Span/d.Gap))))
	if err := n.Check(); err != nil {
		return nil, err
	}
	inputs := d.Dim()
	if n.Time {
		inputs += 1 + timeWaves
	}
	var weights autodiff.Params
	var err error
	if !n.onlyPaths() {
		weights, err = n.module(r, d.Dim()).Params(inputs, rng)
	}
	if err == nil && n.Ridge {
		weights, err = withRidgeParams(weights, r, d, rng)
	}
	for i, w := range weights {
		if w.Role != "" {
			weights[i].Ridge = n.Penalty
		}
	}
	return append(append(weights, d.Frame()...), autodiff.Fixed("start", 1, d.Start), autodiff.Fixed("span", 1, d.Span)), err
}

// vector returns the network's outputs, or the gradient of its one output for the standardised point.
func (n Network) vector(r role, g *autodiff.Graph, x, t autodiff.Expr) autodiff.Expr {
	// In format versions 1 and 2, a network without Widths had the two hidden layers of nn.MLP's own default.
	if !g.HasParam("layer3.weight") {
		n = n.withShape(r)
	}
	z := Standardize(g, x)
	if !n.Ridge {
		return n.layers(r, g, z, t)
	}
	u := z.MatMul(g.Param("directions"))
	along := ridgePaths(r).Apply(g.Scope(ridgeScope), u)
	if !n.onlyPaths() {
		along = along.Add(n.layers(r, g, u, t))
	}
	return along.MatMul(g.Param("back"))
}

// layers is vector for the hidden layers alone.
func (n Network) layers(r role, g *autodiff.Graph, z, t autodiff.Expr) autodiff.Expr {
	input := z
	if n.Time {
		input = autodiff.Concat(z, nn.TimeFeatures(t.Sub(g.Param("start")).Div(g.Param("span")), timeWaves))
	}
	output := n.module(r, z.Cols()).Apply(g, input)
	if r == asGradient {
		return output.Gradient(z)
	}
	return output
}

// Describe implements Describer: no single weight of a network means anything.
func (Network) Describe(autodiff.Params, []string) []Value { return nil }
