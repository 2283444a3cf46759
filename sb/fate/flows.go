package fate

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/num/vec"
)

// Stage is one snapshot in the flow between a table's Kinds: a column of a Sankey diagram.
type Stage struct {
	Condition string
	Time      float64
	Shares    []float64 // of each kind
	// Next has the share of this snapshot that goes from the kind of a row to that of a column, in the next stage. It is nil for the last of
	// a condition. Nothing goes from a terminal state to another kind.
	Next *mat.Dense
}

// Flows returns the stages of each condition in the table. With a label, those run through all its snapshots. If most is 2 or more,
// a longer series is thinned to so many.
func (t *Table) Flows(ctx context.Context, most int) (stages []Stage, err error) {
	kinds := len(t.Kinds())
	for _, snapshot := range t.Snapshots {
		own := t.stagesOf(snapshot, most)
		for place, k := range own {
			s := t.data.Snapshots[k]
			stage := Stage{Condition: s.Condition, Time: s.Time, Shares: t.kindShares(k)}
			if place+1 < len(own) {
				means, err := t.model.Expect(ctx, own[place+1], indicators(t.kinds[own[place+1]], kinds), k)
				if err != nil {
					return nil, err
				}
				stage.Next = t.sumByKind(k, means[k])
			}
			stages = append(stages, stage)
		}
	}
	return stages, nil
}

func (t *Table) sumByKind(snapshot int, probabilities *mat.Dense) *mat.Dense {
	sums := mat.NewDense(len(t.Kinds()), len(t.Kinds()), nil)
	for i, share := range t.data.Snapshots[snapshot].Shares() {
		from := t.kinds[snapshot][i]
		if row := sums.RawRowView(from); t.absorbed[snapshot] != nil && t.absorbed[snapshot][i] {
			row[from] += share * probabilities.At(i, from)
		} else {
			vec.AddScaled(row, row, share, probabilities.RawRowView(i))
		}
	}
	return sums
}

// stagesOf returns the snapshots that have kinds, of the condition of the given one.
func (t *Table) stagesOf(snapshot, most int) []int {
	var all []int
	for k, s := range t.data.Snapshots {
		if s.Condition == t.data.Snapshots[snapshot].Condition && (t.Markers == nil || t.Probabilities[k] != nil) {
			all = append(all, k)
		}
	}
	if most < 2 || len(all) <= most {
		return all
	}
	thinned := make([]int, most)
	for i := range thinned {
		thinned[i] = all[i*(len(all)-1)/(most-1)]
	}
	return thinned
}
