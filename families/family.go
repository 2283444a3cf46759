package families

import (
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/train"
)

// Family is a set of drifts with parameters. It holds only settings, which a saved run keeps as
// JSON, so they belong in exported fields. Whatever it takes from the data belongs in fixed parameters.
type Family interface {
	// Name is how the command line and a saved run refer to the family.
	Name() string
	// Params returns the starting parameters for data of the given extent, or why the family does not suit it.
	Params(domain Domain, rng *rand.Rand) (autodiff.Params, error)
	// Drift returns f at a batch of points x and a column of times t.
	Drift(g *autodiff.Graph, x, t autodiff.Expr) autodiff.Expr
}

// Value is one fitted number, under the name by which a user knows it.
type Value struct {
	Name  string
	Value float64
}

// Describer is a family that reports other numbers than its own scalar parameters.
type Describer interface {
	Describe(params autodiff.Params, features []string) []Value
}

// Describe returns the numbers of a fit that mean something alone: what a Describer reports, or else
// every free parameter that is a single number, but for the bias of a layer.
func Describe(f Family, params autodiff.Params, features []string) (values []Value) {
	if d, ok := f.(Describer); ok {
		return d.Describe(params, features)
	}
	for i, p := range params {
		if isBias := i > 0 && params[i-1].Role == autodiff.LayerWeights && strings.HasSuffix(p.Name, "bias"); !p.Fixed && len(p.Value) == 1 && !isBias {
			values = append(values, Value{p.Name, p.Value[0]})
		}
	}
	return values
}

// Compile returns the family's drift at the given parameters, for points with dim features and then any hidden variables.
func Compile(f Family, params autodiff.Params, dim int) (*autodiff.Field, error) {
	dim += len(HiddenOf(f))
	field, err := autodiff.NewField(dim, params, f.Drift)
	if err != nil {
		return nil, fmt.Errorf("the %s family: %w", f.Name(), err)
	}
	if field.Cols() != dim {
		return nil, fmt.Errorf("the %s family gives a drift with %d components, but the data has %d features", f.Name(), field.Cols(), dim)
	}
	if field.MixesRows() {
		return nil, fmt.Errorf("the %s family's drift at one point depends on the other points of its batch, but a reference moves "+
			"each particle alone; take out the op across rows, and keep a statistic of the data in a fixed parameter", f.Name())
	}
	return field, nil
}

// Start returns the family's starting parameters for the data, as from the seed 0 and with one σ for all features.
func Start(f Family, data *datasets.Data) (autodiff.Params, error) {
	domain, err := domainOf(data)
	if err != nil {
		return nil, err
	}
	return f.Params(domain, rand.New(rand.NewPCG(0, 0)))
}

// Free returns how many numbers a fit can change.
func Free(params autodiff.Params) (count int) {
	for _, p := range params {
		if !p.Fixed {
			count += len(p.Value)
		}
	}
	return count
}

// unpacked returns a copy of like with the packed values theta.
func unpacked(like autodiff.Params, theta []float64) autodiff.Params {
	params := like.Clone()
	train.Unpack(params, theta)
	return params
}
