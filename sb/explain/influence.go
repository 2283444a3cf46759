package explain

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/sb"
)

// MostColumns is the most that a table of influence can be asked for.
const MostColumns = 500

// Influence is the mean of the law's Jacobian over the observations. Its variables are the data's columns, in the ColumnUnit.
type Influence struct {
	Names []string
	// Values[i][j] is how much faster i rises for each unit more of j.
	Values [][]float64
	// Uncertain marks those whose sign the snapshots do not determine.
	Uncertain [][]bool
}

// MarshalJSON writes the table as target, then source, then value.
func (f Influence) MarshalJSON() ([]byte, error) {
	table := map[string]map[string]float64{}
	for i, target := range f.Names {
		table[target] = map[string]float64{}
		for j, source := range f.Names {
			table[target][source] = f.Values[i][j]
		}
	}
	return json.Marshal(table)
}

// Link is the influence of one variable on another.
type Link struct {
	Source string  `json:"source"`
	Target string  `json:"target"`
	Value  float64 `json:"value"`
	// Strength is its size in units of the two variables' spreads. Genes share one scale, so for them it is just its size.
	Strength float64 `json:"strength"`
	// Agreement is the share of the observations at which the influence has the sign of its mean.
	Agreement float64 `json:"agreement"`
	// StandardError is that of the value, among other drifts that fit the snapshots as well. It is zero if that is not known.
	StandardError float64 `json:"standard_error,omitempty"`
	// Stability is that of the edge of a regulatory family, and otherwise zero.
	Stability float64 `json:"stability,omitempty"`
}

// Influence returns the table for some columns, as Options.Columns gives them, and its links between different variables, from the strongest.
// A link is listed only if the snapshots determine its sign.
func (l *Law) Influence(ctx context.Context, places []int) (Influence, []Link, error) {
	f, links, _, err := l.sharedInfluence(ctx, places)
	return f, links, err
}

// sharedInfluence also counts the links that it leaves out.
func (l *Law) sharedInfluence(ctx context.Context, places []int) (_ Influence, _ []Link, leftOut int, _ error) {
	const mostEntries, negligible = 1 << 23, 1e-9 // of all Jacobians, or of all tables
	columns, err := l.columns(places)
	if err != nil {
		return Influence{}, nil, 0, err
	}
	count, dim := len(columns), l.dim()
	f, read, raise := Influence{}, mat.NewDense(count, dim, nil), mat.NewDense(count, dim, nil)
	for i, c := range columns {
		f.Names = append(f.Names, c.Name)
		copy(read.RawRowView(i), c.Weights)
		copy(raise.RawRowView(i), c.Direction)
	}
	rows := cloud.Even(l.states, max(16, mostEntries/max(count*count, dim*dim)), sb.Noise{Seed: l.model.Seed}.Rand())
	jacobians, err := l.jacobiansAt(rows)
	if err != nil {
		return f, nil, 0, err
	}
	mean, raising, lowering := make([]float64, count*count), make([]float64, count*count), make([]float64, count*count)
	var table mat.Dense
	for _, jacobian := range jacobians {
		table.Product(read, jacobian, raise.T())
		for k, v := range cloud.Flat(&table) {
			mean[k] += v / float64(len(jacobians))
			if v > 0 {
				raising[k]++
			} else if v < 0 {
				lowering[k]++
			}
		}
	}
	errs, err := l.standardErrors(ctx, read, raise)
	if err != nil {
		return f, nil, 0, err
	}
	uncertain := uncertainSigns(mean, errs)
	f.Values, f.Uncertain = slices.Collect(slices.Chunk(mean, count)), slices.Collect(slices.Chunk(uncertain, count))
	links, spreads := []Link{}, l.spreadsOf(columns)
	for k, v := range mean {
		i, j, agreeing := k/count, k%count, raising[k]
		if v < 0 {
			agreeing = lowering[k]
		}
		switch strength := math.Abs(v) * spreads[j] / spreads[i]; {
		case i == j || !(strength > negligible*l.rate):
		case uncertain[k]:
			leftOut++
		default:
			links = append(links, Link{
				Source: f.Names[j], Target: f.Names[i], Value: v, Strength: strength, Agreement: agreeing / float64(len(jacobians)), StandardError: errs[k],
			})
		}
	}
	slices.SortStableFunc(links, func(a, b Link) int { return cmp.Compare(b.Strength, a.Strength) })
	return f, links, leftOut, ctx.Err()
}

// standardErrors returns those of the table read·J·raiseᵀ over the variants, row by row.
func (l *Law) standardErrors(ctx context.Context, read, raise *mat.Dense) ([]float64, error) {
	count, _ := read.Dims()
	errs := make([]float64, count*count)
	variants, err := l.variants(ctx)
	for _, v := range variants {
		change, err := v.meanChange()
		if err != nil {
			return nil, err
		}
		for k, value := range cloud.Flat(product(product(read, change), raise.T())) {
			errs[k] += value * value / float64(len(variants))
		}
	}
	if vec.Sqrt.Apply(errs, errs); l.drawn.needless {
		vec.Affine(errs, errs, 0, math.Inf(1))
	}
	return errs, err
}

// uncertainSigns marks the values that Benjamini and Hochberg's procedure does not tell from zero. One without an error is certain.
func uncertainSigns(values, errs []float64) []bool {
	var places []int
	var chances []float64
	for k, v := range values {
		if v != 0 && errs[k] > 0 {
			places = append(places, k)
			chances = append(chances, 2*distuv.StudentsT{Sigma: 1, Nu: tuned.Variants}.Survival(math.Abs(v)/errs[k]))
		}
	}
	uncertain := make([]bool, len(values))
	for i, q := range cloud.QValues(chances) {
		uncertain[places[i]] = q > tuned.FalseInfluences
	}
	return uncertain
}

// jacobiansAt returns those at some states, each at its own time. It leaves out the few at which the law may have none.
func (l *Law) jacobiansAt(rows []int) (all []*mat.Dense, err error) {
	dim, times := l.dim(), make([]float64, len(rows))
	for i, row := range rows {
		times[i] = l.times[row]
	}
	flat := make([]float64, len(rows)*dim*dim)
	if l.drift != nil {
		err = l.drift.Jacobian(make([]float64, len(rows)*dim), flat, cloud.Flat(cloud.Rows(l.states, rows)), times)
	}
	for jacobian := range slices.Chunk(flat, dim*dim) {
		if vec.Finite(jacobian) {
			all = append(all, mat.NewDense(dim, dim, jacobian))
		}
	}
	if err == nil && all == nil {
		err = errors.New("the fitted drift has no derivative at any observation; check the equations")
	}
	return all, err
}

func (l *Law) columns(places []int) (columns []datasets.Column, err error) {
	const all, liveliest = 50, 30
	data, hidden := l.model.Data, places == nil
	names := data.ColumnNames()
	switch {
	case places != nil:
	case len(names) > all:
		places = data.MostChanging(liveliest)
	default:
		places = slices.Sorted(slices.Values(data.MostChanging(all)))
	}
	if err := checkColumns(places, len(names)); err != nil {
		return nil, err
	}
	for _, j := range places {
		columns = append(columns, data.Column(j))
	}
	for j := data.Dim(); j < l.dim() && hidden; j++ {
		unit := make([]float64, l.dim())
		unit[j] = 1
		columns = append(columns, datasets.Column{Name: l.model.Variables()[j], Weights: unit, Direction: unit})
	}
	return columns, nil
}

func checkColumns(places []int, all int) error {
	if len(places) == 0 || len(places) > MostColumns || slices.Min(places) < 0 || slices.Max(places) >= all ||
		len(slices.Compact(slices.Sorted(slices.Values(places)))) < len(places) {
		return fmt.Errorf("a table of influence takes 1 to %d different columns, among the data's %d", MostColumns, all)
	}
	return nil
}

func (l *Law) spreadsOf(columns []datasets.Column) []float64 {
	spreads, values := slices.Repeat([]float64{1}, len(columns)), make([]float64, len(l.times))
	for c := 0; c < len(columns) && !l.model.Data.Transform().HasComponents(); c++ {
		for i := range values {
			values[i] = columns[c].At(l.states.RawRowView(i))
		}
		spreads[c] = cmp.Or(stat.PopStdDev(values, nil), 1)
	}
	return spreads
}
