package sampling

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
)

// Jump is mass that goes between separate groups only to meet their shares: under the loosest weights, none goes that way.
// Its Share is zero if counting explains the shares.
type Jump struct {
	From      float64 `json:"from"`
	To        float64 `json:"to"`
	Condition string  `json:"condition,omitempty"`
	Share     float64 `json:"share"` // of the earlier snapshot
}

// BalancedJump returns the largest that balanced bridges make.
func BalancedJump(ctx context.Context, data *datasets.Data, units []float64) (Jump, error) {
	const balanced, rounds = 1e3, 5 // a penalty, and enough to converge under it
	all, err := newStudy(ctx, data, units)
	if err != nil || all == nil {
		return Jump{}, err
	}
	loosest := all.significantFlows()
	for round := 0; round < rounds && loosest != nil && err == nil; round++ {
		err = all.solve(ctx, balanced, 0)
	}
	return all.largestJump(loosest), err
}

// significantFlows returns the flows of every interval of each chain, or nil if counting explains the weights.
func (all study) significantFlows() [][]*mat.Dense {
	if !all.uneven() {
		return nil
	}
	flows := make([][]*mat.Dense, len(all))
	for i, c := range all {
		for k := range c.plans {
			flows[i] = append(flows[i], c.flows(k))
		}
	}
	return flows
}

// largestJump compares the current flows with the loosest.
func (all study) largestJump(loosest [][]*mat.Dense) (largest Jump) {
	const unused = 0.01 // a probability
	for i, own := range loosest {
		for k, loose := range own {
			s, jumps := all[i].samples[k], all[i].flows(k)
			jumps.Apply(func(from, to int, p float64) float64 {
				if loose.At(from, to) >= unused {
					return 0
				}
				return s.shares[from] * p
			}, jumps)
			if share := mat.Sum(jumps); share > largest.Share {
				largest = Jump{s.Time, all[i].samples[k+1].Time, s.Condition, share}
			}
		}
	}
	return largest
}
