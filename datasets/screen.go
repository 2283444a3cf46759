package datasets

import (
	"math"
	"slices"

	"github.com/sbirr/sbirr/datasets/internal/evidence"
	"github.com/sbirr/sbirr/internal/format/matrix"
	"github.com/sbirr/sbirr/internal/tuned"
)

// feature is a column that has been picked, with what its values show.
type feature struct {
	evidence.Column
	name string
}

// Of more columns than mostScreened, only those at either end of a table are looked at, where exports put what is no gene.
const mostScreened, screenedAtEnds = tuned.ScreenedColumns, tuned.ScreenedAtEnds

// screen weighs the values of the features. It names or mends the values that would spoil a fit, and leaves out or doubts the
// columns that are no measurements.
func (r *reader) screen() error {
	t := r.table
	var places []int
	for k := range t.Origin.Columns {
		if rest := len(t.Origin.Columns) - 1 - k; k+rest < mostScreened || (t.parts[0].sheet != nil && min(k, rest) < screenedAtEnds) {
			places = append(places, k)
		}
	}
	rows := evidence.Rows{Times: r.writtenTimes}
	_, rows.Snapshots = t.rowsByTime()
	features, doubtful, err := r.glance(places, rows)
	if err != nil {
		return err
	}
	r.allPlain = doubtful == nil && len(places) == len(t.Origin.Columns)
	var outliers []remark
	filled := map[string][]int{}
	err = r.eachColumn(doubtful, func(k int, values []float64) {
		name := t.Origin.Columns[k]
		filled[name] = r.blankFills(name, values)
		r.unwrapAngles(name, values)
		outliers = append(outliers, r.outliersOf(name, values, rows)...)
		features[slices.Index(places, k)] = feature{evidence.Describe(values, rows), name}
	})
	if err != nil {
		return err
	}
	for name, rows := range filled {
		for _, at := range rows {
			r.drop(at, name)
		}
	}
	genes := areGenes(features) || len(places) < len(t.Origin.Columns)
	if !genes {
		r.warnOfOutliers(outliers)
	}
	if r.Like == nil {
		r.judgeFeatures(features, genes)
	}
	return nil
}

// glance passes once over a long table, and describes the features that are plainly measurements. It returns the places of the others.
func (r *reader) glance(places []int, rows evidence.Rows) (features []feature, doubtful []int, err error) {
	t, features := r.table, make([]feature, len(places))
	g := evidence.NewGlance(rows, len(places))
	if g == nil {
		return features, places, nil
	}
	picker, point := matrix.NewPicker(places, len(t.Origin.Columns)), make([]float64, len(places))
	err = t.scan(r.ctx, func(_ *part, _, at int, row matrix.Row, _ float64) error {
		picker.Pick(row).Spread(point)
		g.Add(at, point)
		return nil
	})
	for j, k := range places {
		c, plain := g.Plain(j)
		if features[j] = (feature{c, t.Origin.Columns[k]}); !plain {
			doubtful = append(doubtful, k)
		}
	}
	return features, doubtful, err
}

// areGenes reports many columns of which most are often zero. Among those a constant, a few whole values or a lone high one are usual.
func areGenes(features []feature) bool {
	sparse := slices.DeleteFunc(slices.Clone(features), func(f feature) bool { return 10*f.Zeros <= f.Count })
	return len(features) >= fewestGenes && 2*len(sparse) > len(features)
}

// eachColumn visits some features, with a value for each observation, which is NaN if that is dropped. It holds a block of them at a time.
func (r *reader) eachColumn(places []int, visit func(k int, values []float64)) error {
	const blockValues, mostPasses = 8 << 20, 4
	t, n := r.table, len(r.table.times)
	width := max(1, blockValues/n, (len(places)+mostPasses-1)/mostPasses)
	held := make([]float64, min(width, len(places))*n)
	for block := range slices.Chunk(places, width) {
		picker, point := matrix.NewPicker(block, len(t.Origin.Columns)), make([]float64, len(block))
		for i := range held {
			held[i] = math.NaN()
		}
		err := t.scan(r.ctx, func(_ *part, _, at int, row matrix.Row, _ float64) error {
			picker.Pick(row).Spread(point)
			for j, v := range point {
				held[j*n+at] = v
			}
			return nil
		})
		if err != nil {
			return err
		}
		for j, k := range block {
			visit(k, held[j*n:][:n])
		}
	}
	return nil
}

// locate returns the part of an observation, and its place there.
func (t *Table) locate(at int) (*part, int) {
	for _, p := range t.parts {
		if at < p.len() {
			return p, at
		}
		at -= p.len()
	}
	return nil, 0
}
