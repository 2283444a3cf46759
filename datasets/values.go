package datasets

import (
	"fmt"
	"math"
	"slices"

	"github.com/sbirr/sbirr/datasets/internal/evidence"
	"github.com/sbirr/sbirr/internal/format/matrix"
	"github.com/sbirr/sbirr/internal/format/timeword"
	"github.com/sbirr/sbirr/internal/message"
)

// describeRows names the first of some observations, and counts the rest.
func (r *reader) describeRows(rows []int) string {
	p, i := r.table.locate(rows[0])
	text := p.where(i)
	if r.several {
		text += " of " + p.file
	}
	if len(rows) > 1 {
		text += fmt.Sprintf(" and %d more", len(rows)-1)
	}
	return text
}

func rowsWhere(values []float64, is func(v float64) bool) (rows []int) {
	for i, v := range values {
		if is(v) {
			rows = append(rows, i)
		}
	}
	return rows
}

// blankFills names the fill values of a feature, and makes them missing. It returns their rows, which are to be dropped.
func (r *reader) blankFills(name string, values []float64) (all []int) {
	for _, fill := range evidence.Fills(values) {
		rows := rowsWhere(values, func(v float64) bool { return v == fill })
		r.table.warn("the column %q has %.10g in %s, far from its other values; that is a fill value, which stands for a missing one, so such rows are left out",
			name, fill, r.describeRows(rows))
		for _, i := range rows {
			values[i] = math.NaN()
		}
		all = append(all, rows...)
	}
	return all
}

// outliersOf returns a warning if a feature has values that are absurdly far from the rest.
func (r *reader) outliersOf(name string, values []float64, snapshots evidence.Rows) []remark {
	low, high := evidence.Ordinary(values, snapshots)
	rows := rowsWhere(values, func(v float64) bool { return v < low || v > high })
	if rows == nil {
		return nil
	}
	return []remark{{warning: true, settledBy: Preprocessing.compresses, Message: message.New(
		"the column %q has values far from all others, which lie between %.4g and %.4g: %.10g in %s; an outlier or a fill value spoils a fit, so correct it, or empty the cell and give %v",
		name, low, high, values[rows[0]], r.describeRows(rows), message.DropMissing)}}
}

func (r *reader) warnOfOutliers(outliers []remark) {
	const most = 5
	for _, warning := range outliers[:min(len(outliers), most)] {
		r.table.add(warning)
	}
	if len(outliers) > most {
		r.table.add(remark{message.New("%d more columns have such outliers", len(outliers)-most), true, Preprocessing.compresses})
	}
}

func namesLongitude(name string) bool {
	return slices.ContainsFunc(timeword.WordsIn(name), func(word string) bool { return among(word, "lon long lng longitude longitudes lons") })
}

// unwrapAngles keeps longitudes together that lie on both sides of where their numbers jump by 360. It doubts any other column that does.
func (r *reader) unwrapAngles(name string, values []float64) {
	t := r.table
	if r.Like != nil {
		return
	}
	circle, ok := evidence.OnCircle(values)
	switch longitude := namesLongitude(name); {
	case !ok:
	case longitude && circle.Widest > max(2*circle.Seam, 20):
		if t.Origin.Unwrapped == nil {
			t.Origin.Unwrapped = map[string]float64{}
		}
		t.Origin.Unwrapped[name] = circle.Start
		for i, v := range values {
			values[i] = unwrapped(v, circle.Start)
		}
		angles := evidence.Distinct(values)
		t.note("the longitudes in %q cross the line where they jump by 360, so they are unwrapped, and run from %.5g to %.5g here and in all output",
			name, angles[0], angles[len(angles)-1])
	case longitude && circle.Seam < 10:
		t.warn("the longitudes in %q go all round the globe, and no path can cross from %.4g to %.4g; fit one region, or give the positions in three dimensions",
			name, circle.High, circle.Low)
	case !longitude && circle.Seam < 5 && circle.Widest > 180 && circle.Distinct > 10:
		t.warn("the column %q lies near both %.4g and %.4g, as an angle does that wraps round, and paths would go the long way; add 360 to its low values or, if it is a longitude, name it lon",
			name, circle.Low, circle.High)
	}
}

// unwrapped returns the same angle from start to start + 360.
func unwrapped(angle, start float64) float64 { return angle - 360*math.Floor((angle-start)/360) }

// unwrapper returns a function that unwraps the longitudes of a row.
func (o *Origin) unwrapper() func(matrix.Row) matrix.Row {
	starts := map[int]float64{}
	for name, start := range o.Unwrapped {
		if k := slices.Index(o.Columns, name); k >= 0 {
			starts[k] = start
		}
	}
	if len(starts) == 0 {
		return func(row matrix.Row) matrix.Row { return row }
	}
	whole := make([]float64, len(o.Columns))
	return func(row matrix.Row) matrix.Row {
		row.Spread(whole)
		for k, start := range starts {
			whole[k] = unwrapped(whole[k], start)
		}
		return matrix.Row{Values: whole}
	}
}

func (r *reader) checkWeights() error {
	if r.Growth != "" {
		r.table.warnOfFewThatCount(message.New("the rates of %v %s", message.Growth, r.Growth),
			message.New("check that they are births less deaths per unit of the times, and no percentages or factors"))
	} else {
		r.table.warnOfFewThatCount(message.New("the weights of %v %s", message.Weight, r.Weight), message.New("check them for an outlier"))
	}
	return nil
}

// warnOfFewThatCount names the snapshot whose weights, or growth until the next, leave the fewest particles that count.
func (t *Table) warnOfFewThatCount(cause, advice message.Message) {
	weights, rates, outline := t.weights[0], t.weights[1], t.Outline()
	worst, worstSize, worstCount := -1, math.Inf(1), 0
	for s := 0; s < len(t.rows) && (weights != nil || rates != nil); s++ {
		var logs []float64
		for _, i := range t.rows[s] {
			log := 0.0
			if weights != nil {
				log = math.Log(weights[i])
			}
			if rates != nil && outline.HasNext(s) {
				log += rates[i] * (t.Times[s+1] - t.Times[s])
			}
			if !math.IsInf(log, -1) {
				logs = append(logs, log)
			}
		}
		if logs == nil {
			continue
		}
		// The classes of a histogram are very unequal by nature, so weights alone must leave few in number too.
		size, n := evidence.EffectiveSize(logs), float64(len(logs))
		if size < worstSize && ((size < n/10 && (rates != nil || size < 20)) || size < min(4, n/5) || (rates != nil && size < min(5, n/3))) {
			worst, worstSize, worstCount = s, size, len(logs)
		}
	}
	if worst >= 0 {
		t.warn("at time %g, %v leave an effective sample of %.1f of the %d particles, so those few decide the fit; %v",
			t.Times[worst], cause, worstSize, worstCount, advice)
	}
}
