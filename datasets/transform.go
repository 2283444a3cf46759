package datasets

import (
	"errors"
	"math"
	"slices"

	"github.com/sbirr/sbirr/internal/format/matrix"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Transform is fitted preprocessing. Its steps are in this order, and each is absent if its fields are. A nil one does nothing.
type Transform struct {
	// LibrarySize is what the counts of an observation, over Genes columns, are scaled to add up to, before log(1 + x).
	LibrarySize float64 `json:"library_size,omitempty"`
	Genes       int     `json:"genes,omitempty"`

	Mean      []float64 `json:"mean,omitempty"`      // of each column, which the components count from
	Loadings  []float64 `json:"loadings,omitempty"`  // columns × components, row by row
	Explained []float64 `json:"explained,omitempty"` // the share of the variance along each component

	Centre []float64 `json:"centre,omitempty"` // of each feature, which is subtracted
	Spread []float64 `json:"spread,omitempty"` // and divided by
}

// Features returns the names of what the transform makes of the given columns.
func (t *Transform) Features(columns []string) []string {
	if t == nil || t.Loadings == nil {
		return columns
	}
	return numbered("pc", len(t.Explained))
}

// Check reports an origin that cannot have made data with dim features.
func (o *Origin) Check(dim int) error {
	t := o.Transform
	if t == nil {
		t = &Transform{}
	}
	sized := (t.Loadings == nil || (len(t.Mean) == len(o.Columns) && len(t.Mean) > 0 && len(t.Loadings) == len(t.Mean)*dim)) &&
		len(t.Centre) == len(t.Spread) && (t.Centre == nil || len(t.Centre) == dim)
	if !sized || len(t.Features(o.Columns)) != dim || t.LibrarySize < 0 || slices.ContainsFunc(t.Spread, func(s float64) bool { return !(s > 0) }) {
		return errors.New("the preprocessing does not match the features")
	}
	return nil
}

// normalise changes a row in place. It returns the place of a value that is no count, or −1.
func (t *Transform) normalise(row matrix.Row, size float64) int {
	if t.LibrarySize == 0 || len(row.Values) == 0 {
		return -1
	}
	if k := slices.IndexFunc(row.Values, func(v float64) bool { return v < 0 }); k >= 0 || !(size >= 0) {
		return max(k, 0)
	}
	for k, v := range row.Values {
		if v != 0 {
			row.Values[k] = math.Log1p(v * t.LibrarySize / size)
		}
	}
	return -1
}

// applier returns a function that sets dst to the features of a row, and returns what normalise does.
func (t *Transform) applier() func(dst []float64, row matrix.Row, size float64) int {
	if t == nil {
		t = &Transform{}
	}
	k := len(t.Explained)
	shift := make([]float64, k)
	for j, m := range t.Mean {
		vec.AddScaled(shift, shift, -m, t.Loadings[j*k:])
	}
	return func(dst []float64, row matrix.Row, size float64) int {
		if bad := t.normalise(row, size); bad >= 0 {
			return bad
		}
		if t.Loadings == nil {
			row.Spread(dst)
		} else {
			copy(dst, shift)
			for i, v := range row.Values {
				if v != 0 {
					vec.AddScaled(dst, dst, v, t.Loadings[row.Column(i)*k:])
				}
			}
		}
		if t.Centre != nil {
			vec.Sub.Apply(dst, dst, t.Centre)
			vec.Div.Apply(dst, dst, t.Spread)
		}
		return -1
	}
}

// Invert sets dst to the given columns of the file, for a point of features. What the components leave out is lost.
// Normalised counts come back as those of an observation of the library size, and are never negative.
func (t *Transform) Invert(dst, point []float64, columns []int) {
	if t == nil {
		t = &Transform{}
	}
	if t.Centre != nil {
		point = slices.Clone(point)
		vec.Mul.Apply(point, point, t.Spread)
		vec.Add.Apply(point, point, t.Centre)
	}
	for i, j := range columns {
		if t.Loadings == nil {
			dst[i] = point[j]
		} else {
			dst[i] = t.Mean[j] + vec.Dot(point, t.Loadings[j*len(point):])
		}
		if t.LibrarySize > 0 {
			dst[i] = math.Expm1(max(0, min(dst[i], math.Log1p(t.LibrarySize))))
		}
	}
}
