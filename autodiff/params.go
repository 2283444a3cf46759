package autodiff

import (
	"fmt"
	"slices"

	"github.com/sbirr/sbirr/internal/num/vec"
)

// Param is a named, row-major matrix that a graph reads with [Graph.Param].
type Param struct {
	Name  string    `json:"name"`
	Rows  int       `json:"rows"`
	Cols  int       `json:"cols"`
	Value []float64 `json:"value"`

	// Fixed marks a constant, such as a scale taken from the data. Training leaves it alone.
	Fixed bool `json:"fixed,omitempty"`
	// Positive keeps every element above zero: training moves its logarithm.
	Positive bool `json:"positive,omitempty"`
	// Scale is the typical size of an element, which sets the size of a training step. Zero means 1.
	Scale float64 `json:"scale,omitempty"`
	// Ridge adds Ridge · Σ value² to the training loss.
	Ridge float64 `json:"ridge,omitempty"`
	// Role marks a parameter that other code treats in a special way. Its name never does.
	Role Role `json:"role,omitempty"`
}

// Role is the part that a parameter plays in its model. Most parameters have none.
type Role string

// The roles.
const (
	// LayerWeights is the matrix of a network's layer. A neural family penalises it, and leaves the biases free.
	LayerWeights Role = "weights"
	// SparseWeights is the matrix of a layer in which most inputs are expected to have no effect on most outputs.
	SparseWeights Role = "sparse weights"
	// SeriesWeights has a row for each term of a series, such as the degrees of a polynomial. The terms may differ greatly in size.
	SeriesWeights Role = "series weights"
	// LinearDrift is the square matrix of a drift's linear part. A random start turns it into a rotation.
	LinearDrift Role = "linear drift"
)

// Scalar returns a single free number with a starting value and a typical size.
func Scalar(name string, value, scale float64) Param {
	return Param{Name: name, Rows: 1, Cols: 1, Value: []float64{value}, Scale: scale}
}

// Positive returns a single number that stays above zero.
func Positive(name string, value float64) Param {
	return Param{Name: name, Rows: 1, Cols: 1, Value: []float64{value}, Positive: true}
}

// Zeros returns a free matrix that starts at zero.
func Zeros(name string, rows, cols int) Param {
	return Param{Name: name, Rows: rows, Cols: cols, Value: make([]float64, rows*cols)}
}

// Fixed returns a constant matrix with the given number of rows.
func Fixed(name string, rows int, values ...float64) Param {
	return Param{Name: name, Rows: rows, Cols: len(values) / rows, Value: slices.Clone(values), Fixed: true}
}

// Params is the list of a graph's parameters.
type Params []Param

// Clone returns a deep copy.
func (ps Params) Clone() Params {
	out, size := slices.Clone(ps), 0
	for _, p := range ps {
		size += len(p.Value)
	}
	values := make([]float64, size) // one allocation, since a search clones its parameters for every trial
	for i, p := range ps {
		n := copy(values, p.Value)
		out[i].Value, values = values[:n:n], values[n:]
	}
	return out
}

// Scope returns the parameters with prefix before every name, as [Graph.Scope] reads them. They share their values with ps.
func (ps Params) Scope(prefix string) Params {
	out := slices.Clone(ps)
	for i := range out {
		out[i].Name = prefix + out[i].Name
	}
	return out
}

// Value returns the elements of the named parameter, not a copy, or nil if there is none.
func (ps Params) Value(name string) []float64 {
	if i := ps.index(name); i >= 0 {
		return ps[i].Value
	}
	return nil
}

// Penalty returns the sum of the ridge penalties.
func (ps Params) Penalty() (total float64) {
	for _, p := range ps {
		if p.Ridge > 0 {
			total += p.Ridge * vec.Dot(p.Value, p.Value)
		}
	}
	return total
}

func (ps Params) index(name string) int {
	return slices.IndexFunc(ps, func(p Param) bool { return p.Name == name })
}

func (ps Params) check() error {
	for i, p := range ps {
		switch {
		case ps.index(p.Name) != i:
			return fmt.Errorf("two parameters are named %q; give each its own name", p.Name)
		case p.Rows < 1 || p.Cols < 1 || len(p.Value)/p.Rows != p.Cols || len(p.Value)%p.Rows != 0:
			return fmt.Errorf("parameter %q is declared %d × %d but has %d values", p.Name, p.Rows, p.Cols, len(p.Value))
		}
	}
	return ps.checkValues()
}

func (ps Params) checkValues() error {
	for _, p := range ps {
		switch {
		case !vec.Finite(p.Value):
			return fmt.Errorf("parameter %q is not finite", p.Name)
		case p.Positive && vec.Min(p.Value) <= 0:
			return fmt.Errorf("parameter %q is declared positive but is not; start it above zero", p.Name)
		}
	}
	return nil
}

// fits reports an error unless ps can stand in for the parameters that a program was compiled with.
func (ps Params) fits(compiled Params) error {
	same := func(a, b Param) bool {
		return a.Name == b.Name && a.Rows == b.Rows && a.Cols == b.Cols && len(a.Value) == len(b.Value)
	}
	if !slices.EqualFunc(ps, compiled, same) {
		return fmt.Errorf("the parameters differ in name or shape from the %d that the graph was built with", len(compiled))
	}
	return nil
}
