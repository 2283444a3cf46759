package sb

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/sb/internal/markers"
)

// Reweighting is what a fit has done about uneven sampling.
type Reweighting struct {
	// Scatter is the standard deviation of the logarithm of a group's share, about its course in time.
	Scatter float64 `json:"scatter"`
	// Uneven says that the factors differ from one by more than counting explains.
	Uneven bool `json:"uneven"`
	// Label is the one that names the groups, or "" if their markers do. The fit itself never sees a label.
	Label  string            `json:"label,omitempty"`
	Groups []ReweightedGroup `json:"groups"`
}

// ReweightedGroup is one group at one time. Groups of one name are given together.
type ReweightedGroup struct {
	Time      float64 `json:"time"`
	Condition string  `json:"condition,omitempty"`
	Name      string  `json:"name"`
	Share     float64 `json:"share"`  // of the snapshot, as observed
	Factor    float64 `json:"factor"` // by which that was multiplied
}

// groupedSnapshot is the support of a snapshot, with the rows of each of its groups.
type groupedSnapshot struct {
	datasets.Snapshot
	factors []float64
	members [][]int
}

// describeReweighting returns nil for a model whose groups are not reweighted.
func (m *Model) describeReweighting() *Reweighting {
	if m.sampling == nil {
		return nil
	}
	var all []groupedSnapshot
	for k, s := range m.Data.Snapshots {
		if g := m.sampling.Weights.Of(s); g != nil {
			s.Measured, s.Expression = nil, nil // which only Pick would copy
			own := groupedSnapshot{s.Pick(m.support[k]), g.Factors, make([][]int, len(g.Factors))}
			for i, group := range g.Assign(m.states.Snapshots[k].Bare().Pick(m.support[k]).Points) {
				own.members[group] = append(own.members[group], i)
			}
			all = append(all, own)
		}
	}
	r := &Reweighting{Scatter: m.sampling.Scatter, Uneven: m.sampling.Uneven, Label: labelOfGroups(m.Data.LabelNames(), all)}
	for _, s := range all {
		named, shares := map[string]ReweightedGroup{}, s.Shares()
		for group, rows := range s.members {
			if rows == nil {
				continue
			}
			name, _ := commonest(s.Labels[r.Label], rows)
			if name == "" {
				name = cmp.Or(markers.Of(m.Data, s.Points, rows), "the rest")
			}
			own := named[name]
			for _, i := range rows {
				own.Share += shares[i]
				own.Factor += shares[i] * s.factors[group]
			}
			named[name] = own
		}
		for _, name := range slices.Sorted(maps.Keys(named)) {
			r.Groups = append(r.Groups, ReweightedGroup{s.Time, s.Condition, name, named[name].Share, named[name].Factor / named[name].Share})
		}
	}
	return r
}

// commonest returns the value that most of some rows have, and their number.
func commonest(values []string, rows []int) (value string, count int) {
	counts := map[string]int{}
	for i := 0; i < len(rows) && values != nil; i++ {
		own := values[rows[i]]
		if counts[own]++; counts[own] > count {
			value, count = own, counts[own]
		}
	}
	return value, count
}

// labelOfGroups returns the label that the groups predict best, if they halve the errors of guessing it: Goodman and Kruskal's λ.
func labelOfGroups(labels []string, all []groupedSnapshot) (best string) {
	most := 0.5
	for _, label := range labels {
		total, blind, informed := 0, 0, 0
		for _, s := range all {
			_, count := commonest(s.Labels[label], slices.Concat(s.members...))
			total, blind = total+s.Len(), blind+count
			for _, rows := range s.members {
				_, count := commonest(s.Labels[label], rows)
				informed += count
			}
		}
		if lambda := float64(informed-blind) / float64(max(1, total-blind)); lambda > most {
			best, most = label, lambda
		}
	}
	return best
}

// largest lists the groups whose shares were changed the most.
func (r *Reweighting) largest(count int) string {
	change := func(g ReweightedGroup) float64 { return g.Share * (g.Factor - 1) * math.Log(g.Factor) }
	groups := slices.SortedStableFunc(slices.Values(r.Groups), func(a, b ReweightedGroup) int { return cmp.Compare(change(b), change(a)) })
	var words []string
	for _, g := range groups[:min(count, len(groups))] {
		name := g.Name
		if r.Label == "" {
			name = "the group with " + name
		}
		words = append(words, fmt.Sprintf("%s at time %.4g%s from %.0f%% to %.0f%%", name, g.Time, ofCondition(g.Condition), 100*g.Share, 100*g.Share*g.Factor))
	}
	return strings.Join(words, "; ")
}

// ofReweighting says which groups were reweighted, unless counting explains that.
func (w *warnings) ofReweighting(r *Reweighting) {
	const named = 4
	if r != nil && r.Uneven {
		w.add("the groups seem to be sampled unevenly: their shares scatter %.1f-fold about their course in time. They were reweighted, so that "+
			"one need not turn into another. The largest changes: %s. Snapshots cannot tell uneven sampling from growth or death, so the fates say where particles go, "+
			"and not how many there will be", math.Exp(r.Scatter), r.largest(named))
	}
}
