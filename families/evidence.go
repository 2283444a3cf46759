package families

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Particle is one row of one snapshot.
type Particle struct{ Snapshot, Row int }

func (p Particle) compare(q Particle) int { return cmp.Or(p.Snapshot-q.Snapshot, p.Row-q.Row) }

// Evidence is the particles that count as independent draws of a law. Match, FitWeak and CheckLaw read only those.
type Evidence struct {
	*datasets.Data
	// Repeated are copies of another row of their snapshot, which are too many to be equal by chance. That row takes their weight.
	Repeated []Particle
	// Outliers are the very few that lie far beyond all others, of any time, and debris: up to a few percent of the rows, scattered or
	// in a clump, that lie far from their own snapshot. They are in the order of the data.
	Outliers []Particle
}

// EvidenceOf takes checked data.
func EvidenceOf(data *datasets.Data) Evidence {
	e := Evidence{Data: &datasets.Data{Features: data.Features, Origin: data.Origin}, Outliers: append(outliersOf(data), debrisOf(data)...)}
	slices.SortFunc(e.Outliers, Particle.compare)
	e.Outliers = slices.Compact(e.Outliers)
	for k, s := range data.Snapshots {
		groups := cloud.Repeats(s.Points, tuned.RepeatChance)
		if groups == nil && !slices.ContainsFunc(e.Outliers, func(p Particle) bool { return p.Snapshot == k }) {
			e.Snapshots = append(e.Snapshots, s)
			continue
		}
		for row := range s.Len() * (1 - min(1, len(groups))) {
			groups = append(groups, []int{row})
		}
		var rows []int
		var weights []float64
		for _, group := range groups {
			if _, found := slices.BinarySearchFunc(e.Outliers, Particle{k, group[0]}, Particle.compare); found {
				continue
			}
			rows, weights = append(rows, group[0]), append(weights, 0)
			for i, row := range group {
				if weights[len(rows)-1] += weightOf(s, row); i > 0 {
					e.Repeated = append(e.Repeated, Particle{k, row})
				}
			}
		}
		if len(rows) > 0 && slices.Max(weights) > 0 { // a snapshot is never emptied
			if s = s.Pick(rows); slices.Min(weights) < slices.Max(weights) || s.Weights != nil {
				s.Weights = weights
			}
		}
		e.Snapshots = append(e.Snapshots, s)
	}
	return e
}

func weightOf(s datasets.Snapshot, row int) float64 {
	if s.Weights == nil {
		return 1
	}
	return s.Weights[row]
}

// outliersOf returns none if there would be more than a few, as among sparse counts: the tails are then the law's own.
func outliersOf(data *datasets.Data) (outliers []Particle) {
	var all []Particle
	for k, s := range data.Snapshots {
		for row := range s.Len() {
			all = append(all, Particle{k, row})
		}
	}
	for j := range data.Dim() {
		var values []float64
		for _, s := range data.Snapshots {
			values = append(values, mat.Col(nil, j, s.Points)...)
		}
		for _, place := range cloud.Isolated(values, tuned.MostOutliers, tuned.OutlierGap) {
			if p := all[place]; !slices.Contains(outliers, p) && data.Snapshots[p.Snapshot].Len() > 2*tuned.MostOutliers {
				outliers = append(outliers, p)
			}
		}
	}
	if len(outliers) > 2*tuned.MostOutliers {
		return nil
	}
	return outliers
}

// evidenceWithDomain checks the data, and returns its evidence with the extent of that.
func evidenceWithDomain(data *datasets.Data) (*datasets.Data, Domain, error) {
	if err := data.Check(); err != nil {
		return nil, Domain{}, err
	}
	data = EvidenceOf(data.KnockedOut()).Data
	domain, err := domainOf(data)
	return data, domain, err
}
