package families

import (
	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Units turn standardised features back into the columns of their file: Centre + Spread·x. Nil ones leave them as they are.
type Units struct {
	Centre []float64 `json:"centre"`
	Spread []float64 `json:"spread"`
}

// UnitsOf returns nil unless the data's features are its columns, standardised.
func UnitsOf(data *datasets.Data) *Units {
	if t := data.Transform(); t != nil && t.Centre != nil && !t.HasComponents() {
		return &Units{t.Centre, t.Spread}
	}
	return nil
}

// Point returns a copy of one in the file's units. Any hidden variables after its features stay as they are.
func (u *Units) Point(x []float64) []float64 {
	point := append([]float64{}, x...)
	if u != nil {
		features := point[:len(u.Spread)]
		vec.Mul.Apply(features, features, u.Spread)
		vec.Add.Apply(features, features, u.Centre)
	}
	return point
}

// graph is Point for a batch.
func (u *Units) graph(g *autodiff.Graph, x autodiff.Expr) autodiff.Expr {
	if u == nil {
		return x
	}
	return x.Mul(g.Const(u.Spread...)).Add(g.Const(u.Centre...))
}

// spread returns the size of one unit of a feature in the file.
func (u *Units) spread(j int) float64 {
	if u == nil {
		return 1
	}
	return u.Spread[j]
}
