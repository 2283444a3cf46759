package fate

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/num/cloud"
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
	// Low and High bound each entry of Next. Only Table.Intervals sets them.
	Low, High *mat.Dense
}

// Flows returns the stages of each condition in the table. With a label, those run through all its snapshots. If most is 2 or more,
// a longer series is thinned to so many.
func (t *Table) Flows(ctx context.Context, most int) (stages []Stage, err error) {
	for _, snapshot := range t.Snapshots {
		own := t.stagesOf(snapshot, most)
		for place, k := range own {
			s := t.data.Snapshots[k]
			stage := Stage{Condition: s.Condition, Time: s.Time, Shares: t.kindShares(k)}
			if place+1 < len(own) {
				if stage.Next, err = t.flow(ctx, k, own[place+1]); err != nil {
					return nil, err
				}
			}
			stages = append(stages, stage)
		}
	}
	return stages, nil
}

// flow returns the Next of a snapshot's stage.
func (t *Table) flow(ctx context.Context, snapshot, next int) (*mat.Dense, error) {
	kinds := len(t.Kinds())
	means, err := t.model.Expect(ctx, next, indicators(t.kinds[next], kinds), snapshot)
	if err != nil {
		return nil, err
	}
	sums, probabilities := mat.NewDense(kinds, kinds, nil), means[snapshot]
	for i, share := range t.data.Snapshots[snapshot].Shares() {
		from := t.kinds[snapshot][i]
		if row := sums.RawRowView(from); t.absorbed[snapshot] != nil && t.absorbed[snapshot][i] {
			row[from] += share * probabilities.At(i, from)
		} else {
			vec.AddScaled(row, row, share, probabilities.RawRowView(i))
		}
	}
	return sums, nil
}

// trackFlows returns what gives the stages their intervals, once the resampler has run.
func (t *Table) trackFlows(ctx context.Context, r *resampler, stages []Stage) func() {
	flows := make([]*statistic, len(stages))
	for place, stage := range stages {
		if stage.Next == nil {
			continue
		}
		k, next := t.at(stage.Condition, stage.Time), t.at(stage.Condition, stages[place+1].Time)
		flows[place] = r.track(func(draw *Table) ([]float64, error) {
			shares, err := draw.flow(ctx, k, next)
			if err != nil {
				return nil, err
			}
			return cloud.Flat(shares), nil
		}, k, next)
	}
	return func() {
		for place, flow := range flows {
			if flow == nil {
				continue
			}
			stage, observations := &stages[place], r.sample.observations(flow.snapshots[0])
			stage.Low, stage.High = mat.DenseCopyOf(stage.Next), mat.DenseCopyOf(stage.Next)
			for i, share := range cloud.Flat(stage.Next) {
				own := flow.spreads[i].ofShare(share, observations)
				cloud.Flat(stage.Low)[i], cloud.Flat(stage.High)[i] = own.Low, own.High
			}
		}
	}
}

// stagesOf returns the snapshots that have kinds, of the condition of the given one.
func (t *Table) stagesOf(snapshot, most int) []int {
	var all []int
	for k, s := range t.data.Snapshots {
		if s.Condition == t.data.Snapshots[snapshot].Condition && (t.Markers == nil || t.Probabilities[k] != nil) {
			all = append(all, k)
		}
	}
	if most < 2 {
		return all
	}
	return cloud.SpreadOut(all, most)
}
