package fate

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/cluster"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/internal/markers"
)

const (
	// ClusterLabel is the Label of a table whose fates are clusters.
	ClusterLabel = "state"
	// Undecided is, in such a table, the kind of a particle that has no fate with a probability of 0.9.
	Undecided = "undecided"
)

const (
	mostClusters  = 50
	mostClustered = 2048 // points that the clusters are found among
	neighbours    = 5    // that say what kind a new point is of
)

// Kinds returns what a particle can be at its own time: the Values and, if those are clusters, then Undecided.
func (t *Table) Kinds() []string {
	if t.Markers == nil {
		return t.Values
	}
	return append(slices.Clip(t.Values), Undecided)
}

// Kind returns that of one particle, or "" if it has none: with clusters, only those with Probabilities do.
func (t *Table) Kind(snapshot, particle int) string {
	switch {
	case t.Markers != nil && t.Probabilities[snapshot] == nil:
		return ""
	case t.kinds[snapshot][particle] == len(t.Values):
		return Undecided
	}
	return t.Values[t.kinds[snapshot][particle]]
}

func likeliest(probabilities *mat.Dense) []int {
	const decided = tuned.DecidedFate
	n, undecided := probabilities.Dims()
	kinds := slices.Repeat([]int{undecided}, n)
	for i := range kinds {
		if best := floats.MaxIdx(probabilities.RawRowView(i)); probabilities.At(i, best) >= decided {
			kinds[i] = best
		}
	}
	return kinds
}

// units are those in which distances are taken: the noise of each feature, as for the bridges.
func (t *Table) units() []float64 { return t.model.Reference().Sigma[:t.data.Dim()] }

// scaled returns points in those units.
func (t *Table) scaled(points *mat.Dense) *mat.Dense {
	var out mat.Dense
	units := t.units()
	out.Apply(func(_, j int, v float64) float64 { return v / units[j] }, points)
	return &out
}

// sample returns at most so many particles of a snapshot, evenly spread.
func (t *Table) sample(snapshot, most int) *mat.Dense {
	s := t.data.Snapshots[snapshot].Bare().Pick(t.model.Support(snapshot))
	return cloud.Rows(s.Points, cloud.Even(s.Points, most, sb.Noise{Seed: t.model.Seed}.Rand()))
}

// cluster makes the values of the table. The conditions are pooled, so that they share their states.
func (t *Table) cluster(ctx context.Context, opts Options) (err error) {
	var samples []*mat.Dense
	for _, k := range t.Snapshots {
		samples = append(samples, t.sample(k, max(mostClustered/len(t.Snapshots), 1)))
	}
	points, rng := cloud.Stack(samples...), sb.Noise{Seed: t.model.Seed}.Rand()
	var groups [][]int
	if opts.Clusters > 0 {
		groups = cluster.KMeans(t.scaled(points), opts.Clusters, rng)
	} else if groups, err = cluster.Modes(ctx, t.scaled(points), rng); err != nil {
		return err
	}
	if ends := cluster.Ends(t.scaled(points)); len(groups) == 1 && opts.Clusters == 0 && ends != nil {
		groups, t.Gradual = ends, true
	}
	t.Label = ClusterLabel
	for _, rows := range groups {
		t.addState(points, rows)
	}
	for _, k := range t.Snapshots {
		if t.kinds[k], err = t.assign(ctx, k, points, groups); err != nil {
			return err
		}
	}
	if opts.Terminal != nil || opts.Ancestors {
		return nil
	}
	return t.addEndedClusters(ctx)
}

// assign gives each particle of a snapshot the group of the nearest of some points.
func (t *Table) assign(ctx context.Context, snapshot int, points *mat.Dense, groups [][]int) ([]int, error) {
	s, groupOf := t.data.Snapshots[snapshot], make([]int, points.RawMatrix().Rows)
	for g, rows := range groups {
		for _, row := range rows {
			groupOf[row] = g
		}
	}
	kinds := make([]int, s.Len())
	return kinds, cloud.Nearest(ctx, points, s.Points, t.units(), 1, func(i int, nearest []int) { kinds[i] = groupOf[nearest[0]] })
}

// addState adds a value for some rows of the points. Its markers are the columns in which they differ the most from the other rows.
func (t *Table) addState(points *mat.Dense, rows []int) {
	t.Values, t.Markers = append(t.Values, fmt.Sprint(ClusterLabel, len(t.Values)+1)), append(t.Markers, markers.Of(t.data, points, rows))
}
