package sb

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Coupler is a Bridge that knows the row of its coupling for any point.
type Coupler interface {
	Bridge
	// Partners visits each point at the source snapshot's time with the probability that its path ends at each particle of the target
	// snapshot. It may visit several at once. The visit must not keep the slice.
	Partners(ctx context.Context, points *mat.Dense, visit func(i int, probabilities []float64)) error
}

// Successors is where one particle goes.
type Successors struct {
	Particles     []int     // their places in the next snapshot, in increasing order
	Probabilities []float64 // they add up to one
}

// Transitions is the coupling from one snapshot to the next as a sparse matrix, whose rows are made when they are asked for.
// Every particle has a row, but only those of the next snapshot's Support, and its own clone, are reached.
type Transitions struct {
	model              *Model
	snapshot, interval int
	places             map[int]int // of the particles of the support, within it
	// known has the rows of the support, unless the bridge is a Coupler. Their Particles are places in the next support.
	known []Successors
	// The most successors of a particle within the support, on whose rows all later steps rest, and of any other.
	mostWithin, mostOutside int
}

// Transitions returns those from a snapshot to the next. They are exact where [Problem.Coupling] is, but for the unlikely
// successors of a row: those under 1 in 10,000 or, in large data, under as much as 1 in 32. A systematic sample of them stands for all,
// so that the matrix stays small and every mean over a row unbiased.
func (m *Model) Transitions(ctx context.Context, snapshot int) (*Transitions, error) {
	interval, ok := m.interval(snapshot)
	if !ok {
		return nil, fmt.Errorf("transitions start at one of the snapshots 0 to %d that have a next one, not %d", len(m.Data.Snapshots)-2, snapshot)
	}
	most := func(rows int) int { return max(32, min(10_000_000/rows, 10_000)) }
	t := &Transitions{
		model: m, snapshot: snapshot, interval: interval, places: map[int]int{},
		mostWithin: most(len(slices.Concat(m.support...))), mostOutside: most(m.Data.Len()),
	}
	for place, row := range m.support[snapshot] {
		t.places[row] = place
	}
	if _, exact := m.bridges[interval].(Coupler); exact {
		return t, nil
	}
	dense, err := m.problems[interval].transitions(ctx, m.bridges[interval])
	for i := 0; i < len(m.support[snapshot]) && err == nil; i++ {
		t.known = append(t.known, t.thin(m.support[snapshot][i], dense.RawRowView(i)))
	}
	return t, err
}

// From returns the successors of some particles, given by their places in the snapshot.
func (t *Transitions) From(ctx context.Context, particles []int) ([]Successors, error) {
	return t.from(ctx, particles, func(int, []float64) {})
}

// FromWithMeans is From together with Model.ExpectAt towards the next snapshot. Where the bridge is a Coupler, both come of the same work.
func (t *Transitions) FromWithMeans(ctx context.Context, particles []int, own, next *mat.Dense) (rows []Successors, means *mat.Dense, err error) {
	m, bridge := t.model, t.model.bridges[t.interval]
	_, exact := bridge.(Coupler)
	if _, traces := bridge.(Tracer); !exact || traces || len(particles) == 0 || next == nil || next.RawMatrix().Rows != len(m.support[t.snapshot+1]) {
		if means, err = m.ExpectAt(ctx, t.snapshot, particles, own, t.snapshot+1, next); err == nil { // which also names a bad request
			rows, err = t.From(ctx, particles)
		}
		return rows, means, err
	}
	count, cols := next.Dims()
	means, columns := mat.NewDense(len(particles), cols, nil), vec.Transposed(cloud.Flat(next), cols)
	rows, err = t.from(ctx, particles, func(i int, probabilities []float64) {
		for j := range cols {
			means.Set(i, j, vec.Dot(probabilities, columns[j*count:]))
		}
	})
	return rows, means, err
}

// from also shows each row before it is thinned.
func (t *Transitions) from(ctx context.Context, particles []int, see func(i int, probabilities []float64)) ([]Successors, error) {
	m := t.model
	points, targets := m.states.Snapshots[t.snapshot].Points, m.support[t.snapshot+1]
	if len(particles) == 0 {
		return nil, nil
	} else if err := m.checkParticles(t.snapshot, particles); err != nil {
		return nil, err
	}
	relatives, err := m.findRelatives(ctx)
	if err != nil {
		return nil, err
	}
	rows, asked := make([]Successors, len(particles)), cloud.Rows(points, particles)
	keep := func(i int, probabilities []float64) {
		see(i, probabilities)
		thinned := t.thin(particles[i], probabilities)
		for k, place := range thinned.Particles {
			thinned.Particles[k] = targets[place]
		}
		sorted, places := sortedWithPlaces(thinned.Particles)
		rows[i] = Successors{sorted, make([]float64, len(places))}
		for k, place := range places {
			rows[i].Probabilities[k] = thinned.Probabilities[place]
		}
		rows[i] = mixSuccessors(rows[i], relatives.adjacent(m, t.snapshot, t.snapshot+1, particles[i]))
	}
	if exact, ok := m.bridges[t.interval].(Coupler); ok {
		return rows, exact.Partners(ctx, asked, keep)
	}
	support := m.support[t.snapshot]
	return rows, cloud.Nearest(ctx, cloud.Rows(points, support), asked, m.reference.Sigma, neighbours, func(i int, nearest []int) {
		if place, ok := t.places[particles[i]]; ok {
			nearest = []int{place}
		}
		mean := make([]float64, len(targets))
		for _, j := range nearest {
			for k, place := range t.known[j].Particles {
				mean[place] += t.known[j].Probabilities[k] / float64(len(nearest))
			}
		}
		keep(i, mean)
	})
}

// thin keeps the likely entries of a particle's row as they are, and draws evenly among the rest. The support is ordered by place,
// so those draws are spread over the cloud.
func (t *Transitions) thin(particle int, probabilities []float64) (row Successors) {
	const negligible = 1e-9
	most := t.mostOutside
	if _, within := t.places[particle]; within {
		most = t.mostWithin
	}
	// Most stretches of a row have no likely entry and get no draw, so their sums are all that is needed of them.
	const stretch = 32
	least, rest, sums := 1/float64(most-1), 0.0, make([]float64, 0, len(probabilities)/stretch+1)
	for part := range slices.Chunk(probabilities, stretch) {
		sum := vec.Sum(part)
		if sums = append(sums, sum); sum < least {
			rest += sum
			continue
		}
		for _, p := range part {
			if p < least {
				rest += p
			}
		}
	}
	stride := rest / math.Ceil(rest/least)
	next := stride * noiseFor(t.model.Seed, forTransitions).Split(t.snapshot).Split(particle).Rand().Float64()
	row = Successors{make([]int, 0, min(most, stretch)), make([]float64, 0, min(most, stretch))}
	for s, sum := range sums {
		if sum < least && (rest < negligible || next >= sum) {
			next -= sum
			continue
		}
		for place := s * stretch; place < min(len(probabilities), (s+1)*stretch); place++ {
			p := probabilities[place]
			if p < least {
				if next -= p; rest < negligible || next >= 0 {
					continue
				}
				for p = 0; next < 0; next += stride {
					p += stride
				}
			}
			row.Particles, row.Probabilities = append(row.Particles, place), append(row.Probabilities, p)
		}
	}
	vec.Affine(row.Probabilities, row.Probabilities, 1/vec.Sum(row.Probabilities), 0)
	return row
}
