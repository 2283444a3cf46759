package datasets

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/format/matrix"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Transform is fitted preprocessing. Its steps are in this order, and each is absent if its fields are. A nil one does nothing.
type Transform struct {
	// LibrarySize is what the counts of an observation, over Genes columns, are scaled to add up to, before log(1 + x).
	LibrarySize float64 `json:"library_size,omitempty"`
	Genes       int     `json:"genes,omitempty"`
	Cofactor    float64 `json:"cofactor,omitempty"` // of arcsinh(x/Cofactor)

	Mean      []float64 `json:"mean,omitempty"`      // of each column, which the components count from
	Loadings  []float64 `json:"loadings,omitempty"`  // columns × components, row by row
	Explained []float64 `json:"explained,omitempty"` // the share of the variance along each component

	// Variable has the places of the highly variable genes, if the components are made of those alone. The other columns have Loadings
	// of zero. Slopes, laid out as those are, then give every column back: they are its least squares on the components.
	// Without components, those genes alone are the features.
	Variable []int     `json:"variable,omitempty"`
	Slopes   []float64 `json:"slopes,omitempty"`

	// BatchShifts has the effect of each batch on the components, which is subtracted.
	BatchShifts map[string][]float64 `json:"batch_shifts,omitempty"`

	Centre []float64 `json:"centre,omitempty"` // of each feature, which is subtracted
	Spread []float64 `json:"spread,omitempty"` // and divided by
}

// Features returns the names of what the transform makes of the given columns.
func (t *Transform) Features(columns []string) []string {
	if t.picks() {
		return pick(columns, t.Variable)
	} else if !t.HasComponents() {
		return columns
	}
	return numbered("pc", len(t.Explained))
}

// HasComponents reports whether the features are principal components of the columns.
func (t *Transform) HasComponents() bool { return t != nil && t.Loadings != nil }

// picks reports whether the features are only some of the columns.
func (t *Transform) picks() bool { return t != nil && t.Variable != nil && t.Loadings == nil }

// picksAmong reports whether Variable has increasing places among so many columns.
func (t *Transform) picksAmong(columns int) bool {
	last := -1
	for _, j := range t.Variable {
		if j <= last || j >= columns {
			return false
		}
		last = j
	}
	return true
}

// RemovesBatches reports whether the features are without the effects of their batches, as far as snapshots with several have shown those.
func (t *Transform) RemovesBatches() bool { return t != nil && t.BatchShifts != nil }

// slopes returns how column j changes with each of dim components.
func (t *Transform) slopes(j, dim int) []float64 {
	if t.Slopes != nil {
		return t.Slopes[j*dim:][:dim]
	}
	return t.Loadings[j*dim:][:dim]
}

// Check reports an origin that cannot have made data with dim features.
func (o *Origin) Check(dim int) error {
	t := o.Transform
	if t == nil {
		t = &Transform{}
	}
	sized := (t.Loadings == nil || (len(t.Mean) == len(o.Columns) && len(t.Mean) > 0 && len(t.Loadings) == len(t.Mean)*dim)) &&
		(t.Slopes == nil || len(t.Slopes) == len(t.Loadings)) && len(t.Centre) == len(t.Spread) && (t.Centre == nil || len(t.Centre) == dim)
	if !sized || !t.picksAmong(len(o.Columns)) || len(t.Features(o.Columns)) != dim || t.LibrarySize < 0 || t.Cofactor < 0 ||
		slices.ContainsFunc(t.Spread, func(s float64) bool { return !(s > 0) }) {
		return errors.New("the preprocessing does not match the features")
	}
	for name, shift := range t.BatchShifts {
		if len(shift) != dim {
			return fmt.Errorf("the shift of the batch %.60q does not match the features", name)
		}
	}
	if g := o.Genes; g != nil && (len(g.Names) == 0 || g.LibrarySize < 0) {
		return errors.New("the genes have no names, or a negative library size")
	}
	if b := o.TimeBins; b != nil && (len(b.Times) == 0 || len(b.Edges) != len(b.Times)+1) {
		return errors.New("the bins of time do not match their edges")
	}
	return nil
}

// normalise takes the steps before the components, in place. It returns the place of a value that is no count, or −1.
func (t *Transform) normalise(row matrix.Row, size float64) int {
	for k := 0; k < len(row.Values) && t.Cofactor > 0; k++ {
		row.Values[k] = math.Asinh(row.Values[k] / t.Cofactor)
	}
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

// applier returns a function that sets dst to the features of a row, and returns what normalise does. The shift of its batch may be nil.
func (t *Transform) applier() func(dst []float64, row matrix.Row, size float64, batchShift []float64) int {
	if t == nil {
		t = &Transform{}
	}
	k := len(t.Explained)
	shift := make([]float64, k)
	for j, m := range t.Mean {
		vec.AddScaled(shift, shift, -m, t.Loadings[j*k:])
	}
	var places []int // of the columns among the features, or −1
	for i, j := range t.Variable {
		places = append(append(places, slices.Repeat([]int{-1}, max(j-len(places), 0))...), i)
	}
	return func(dst []float64, row matrix.Row, size float64, batchShift []float64) int {
		if bad := t.normalise(row, size); bad >= 0 {
			return bad
		}
		switch {
		case t.picks():
			clear(dst)
			for i, v := range row.Values {
				if j := row.Column(i); j < len(places) && places[j] >= 0 {
					dst[places[j]] = v
				}
			}
		case t.Loadings == nil:
			row.Spread(dst)
		default:
			copy(dst, shift)
			for i, v := range row.Values {
				if v != 0 {
					vec.AddScaled(dst, dst, v, t.Loadings[row.Column(i)*k:])
				}
			}
		}
		if batchShift != nil {
			vec.Sub.Apply(dst, dst, batchShift)
		}
		if t.Centre != nil {
			vec.Sub.Apply(dst, dst, t.Centre)
			vec.Div.Apply(dst, dst, t.Spread)
		}
		return -1
	}
}

// Apply returns the features of observations in memory. They have a row each, and the columns that Origin.Columns lists.
//
// A transform that normalises counts divides by each observation's library size, which is the sum of its row.
// If the columns were picked from more genes, give the sums over all genes in librarySizes. Otherwise leave it nil.
// The observations have no batches, so no BatchShifts are taken off.
func (t *Transform) Apply(observations mat.Matrix, librarySizes []float64) (*mat.Dense, error) {
	if t == nil {
		t = &Transform{}
	}
	if observations == nil {
		return nil, errors.New("there are no observations to preprocess")
	}
	n, columns := observations.Dims()
	if err := t.checkInput(n, columns, librarySizes); err != nil {
		return nil, err
	}
	features := mat.NewDense(n, cmp.Or(len(t.Explained), len(t.Variable), columns), nil)
	apply, row := t.applier(), make([]float64, columns)
	for i := range n {
		mat.Row(row, i, observations)
		size := vec.Sum(row)
		if librarySizes != nil {
			size = librarySizes[i]
		}
		switch {
		case !vec.Finite(row):
			return nil, fmt.Errorf("row %d has a value that is not finite; correct it, or leave the row out", i)
		case librarySizes != nil && !(size >= slices.Max(row)):
			return nil, fmt.Errorf("row %d has the library size %g, less than one of its counts; give the sum over all genes", i, size)
		}
		if j := apply(features.RawRowView(i), matrix.Row{Values: row}, size, nil); j >= 0 {
			return nil, fmt.Errorf("row %d, column %d: %g is no count, so it cannot be normalised; give raw counts", i, j, row[j])
		}
	}
	return features, nil
}

func (t *Transform) checkInput(n, columns int, librarySizes []float64) error {
	switch want := cmp.Or(len(t.Mean), len(t.Centre), columns); {
	case n == 0 || columns == 0:
		return errors.New("there are no observations to preprocess")
	case t.picks() && !t.picksAmong(columns):
		return fmt.Errorf("the observations have %d columns, but the preprocessing picks its genes from more; give those of Origin.Columns", columns)
	case columns != want && !t.picks():
		return fmt.Errorf("the observations have %d columns, but the preprocessing was fitted to %d; give those of Origin.Columns",
			columns, want)
	case librarySizes != nil && (len(librarySizes) != n || t.LibrarySize == 0):
		return errors.New("give one library size for each observation, and only if the preprocessing normalises counts")
	case librarySizes == nil && t.LibrarySize > 0 && t.Genes != columns:
		return fmt.Errorf("the library sizes are sums over %d genes, and the observations have %d columns; give the sizes too",
			t.Genes, columns)
	}
	return nil
}

// Invert sets dst to the given columns among Data.ColumnNames, for a point of features. What the components leave out is lost.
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
			dst[i] = t.Mean[j] + vec.Dot(point, t.slopes(j, len(point)))
		}
		dst[i] = t.Expand(dst[i])
	}
}

// Compress takes a value of a column through the logarithm or the arcsinh, if the transform has one. A count must be one at the library size.
func (t *Transform) Compress(value float64) float64 {
	switch {
	case t != nil && t.Cofactor > 0:
		return math.Asinh(value / t.Cofactor)
	case t != nil && t.LibrarySize > 0:
		return math.Log1p(max(0, value))
	}
	return value
}

// Expand undoes Compress.
func (t *Transform) Expand(value float64) float64 {
	switch {
	case t != nil && t.Cofactor > 0:
		return max(-largest, min(t.Cofactor*math.Sinh(value), largest))
	case t != nil && t.LibrarySize > 0:
		return math.Expm1(max(0, min(value, math.Log1p(t.LibrarySize))))
	}
	return value
}

// Clip brings a compressed value into the range that the column can have. Principal components can put a count below zero.
func (t *Transform) Clip(value float64) float64 { return t.Compress(t.Expand(value)) }
