package lineage

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Span is the links between two snapshots of one condition, which need not be adjacent.
type Span struct {
	From, To datasets.Snapshot
	Links    []Link
	// mean and variance describe To, from which a particle with a wrong barcode comes.
	mean, variance []float64
}

// Link is one clone.
type Link struct {
	Earlier, Later []int // its rows in the two snapshots
	// sister and doubt are the mean and the variance of an unseen earlier member. They are nil if no sisters were seen anywhere.
	sister, doubt []float64
}

// Spans is all the links of some data.
type Spans []Span

// clones has the rows of each clone in a snapshot, in an order that depends only on their values.
type clones map[string][]int

func clonesOf(s datasets.Snapshot) clones {
	all := clones{}
	for row, name := range s.Clones {
		if name != "" && (s.Weights == nil || s.Weights[row] > 0) {
			all[name] = append(all[name], row)
		}
	}
	for name, rows := range all {
		if len(rows) > 1 {
			even := cloud.Even(cloud.Rows(s.Points, rows), tuned.CloneMembers, fixedRand())
			for i, place := range even {
				even[i] = rows[place]
			}
			all[name] = even
		}
	}
	return all
}

func (c clones) names() []string { return slices.Sorted(maps.Keys(c)) }

// Find links each clone's members to those at its next sighting. It returns nil if no clone is seen twice.
func Find(data *datasets.Data) (all Spans) {
	if !slices.ContainsFunc(data.Snapshots, func(s datasets.Snapshot) bool { return s.Clones != nil }) {
		return nil
	}
	members := make([]clones, len(data.Snapshots))
	for k, s := range data.Snapshots {
		members[k] = clonesOf(s)
	}
	within := sisterVariances(data, members)
	for _, k := range data.Intervals() {
		from, waiting := data.Snapshots[k], members[k].names()
		mean, variance := moments(from)
		for later := k + 1; data.HasNext(later-1) && len(waiting) > 0; later++ {
			span := Span{From: from, To: data.Snapshots[later]}
			waiting = slices.DeleteFunc(waiting, func(name string) bool {
				link := Link{Earlier: members[k][name], Later: members[later][name]}
				if link.Later != nil {
					link.predictSister(from.Points, mean, variance, within[k])
					span.Links = append(span.Links, link)
				}
				return link.Later != nil
			})
			if span.Links != nil {
				span.mean, span.variance = moments(span.To)
				all = append(all, span)
			}
		}
	}
	return all
}

func moments(s datasets.Snapshot) (mean, variance []float64) {
	for j := range s.Points.RawMatrix().Cols {
		m, v := stat.PopMeanVariance(mat.Col(nil, j, s.Points), s.Weights)
		mean, variance = append(mean, m), append(variance, v)
	}
	return mean, variance
}

// Len returns the number of links.
func (all Spans) Len() (count int) {
	for _, span := range all {
		count += len(span.Links)
	}
	return count
}

// Thin returns at most about so many links, evenly picked.
func (all Spans) Thin(most int) (thinned Spans) {
	every, place := 1+(all.Len()-1)/most, 0
	for _, span := range all {
		span.Links = slices.DeleteFunc(slices.Clone(span.Links), func(Link) bool { place++; return place%every != 0 })
		if len(span.Links) > 0 {
			thinned = append(thinned, span)
		}
	}
	return thinned
}

// Within returns the spans between snapshots that some other data has too, such as a sample without some times.
func (all Spans) Within(data *datasets.Data) Spans {
	return slices.DeleteFunc(slices.Clone(all), func(span Span) bool {
		times := data.Under(span.From.Condition).Times()
		return !slices.Contains(times, span.From.Time) || !slices.Contains(times, span.To.Time)
	})
}

// starts returns the states that the links may start from: for each, its earlier members, and then any unseen sister, with that sister
// moved by a standard deviation each way.
func (span Span) starts() (points []float64) {
	rng := fixedRand()
	for _, link := range span.Links {
		points = append(points, cloud.Flat(cloud.Rows(span.From.Points, link.Earlier))...)
		if link.sister == nil {
			continue
		}
		step, moved := make([]float64, len(link.doubt)), make([]float64, len(link.doubt))
		for j, doubt := range link.doubt {
			step[j] = math.Sqrt(doubt) * float64(2*rng.IntN(2)-1)
		}
		for _, sign := range []float64{0, 1, -1} {
			vec.AddScaled(moved, link.sister, sign, step)
			points = append(points, moved...)
		}
	}
	return points
}
