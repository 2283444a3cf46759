package sb

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/sb/internal/lineage"
)

// relatives says where the tagged particles of a model go. It is worked out when it is first needed, and is not saved.
type relatives struct {
	sync.Mutex
	known   bool
	origins *lineage.Origins // nil without links
	byRow   map[lineage.Place]map[int]*lineage.Relatives
	// byPoint has those at the adjacent snapshot, by cloud.Key. Equal particles cannot be told apart, and so share their relatives.
	byPoint map[lineage.Place]map[string]*lineage.Relatives
}

// followsClones reports whether the model's trajectories can. Imputed states and whole trajectories cannot.
func (m *Model) followsClones() bool {
	_, joint := m.Solver.(JointSolver)
	return !m.Simulated() && !joint
}

func (m *Model) findRelatives(ctx context.Context) (*relatives, error) {
	r := m.relatives
	r.Lock()
	defer r.Unlock()
	if r.known || !m.followsClones() {
		return r, nil
	}
	if spans := lineage.Find(m.states); spans != nil {
		origins, err := spans.Explain(ctx, over(m.problems), slices.Min(m.Sigma) < slices.Max(m.Sigma))
		if err != nil {
			return nil, err
		}
		r.origins, r.byRow, r.byPoint = origins, origins.Relatives(), map[lineage.Place]map[string]*lineage.Relatives{}
		for _, k := range m.Data.Intervals() {
			r.index(m, k, k+1)
			r.index(m, k+1, k)
		}
	}
	r.known = true
	return r, nil
}

// place names a snapshot, as it is followed towards another.
func (m *Model) place(from, to int) lineage.Place {
	s := m.Data.Snapshots[from]
	return lineage.Place{Condition: s.Condition, Time: s.Time, Backward: to < from}
}

func (r *relatives) index(m *Model, from, to int) {
	at, s := m.place(from, to), m.states.Snapshots[from]
	if r.byRow[at] == nil {
		return
	}
	byPoint, copies := map[string]*lineage.Relatives{}, map[string]float64{}
	for row := range s.Len() {
		key := cloud.Key(s.Points.RawRowView(row))
		copies[key]++
		if own := r.adjacent(m, from, to, row); own != nil {
			shared := cmp.Or(byPoint[key], &lineage.Relatives{})
			shared.Rows, shared.Probabilities = append(shared.Rows, own.Rows...), append(shared.Probabilities, own.Probabilities...)
			byPoint[key] = shared
		}
	}
	for key, shared := range byPoint {
		vec.Affine(shared.Probabilities, shared.Probabilities, 1/copies[key], 0)
	}
	r.byPoint[at] = byPoint
}

// adjacent returns a particle's relatives in a neighbouring snapshot, or nil.
func (r *relatives) adjacent(m *Model, from, to, row int) *lineage.Relatives {
	if own := r.byRow[m.place(from, to)][row]; own != nil && own.Time == m.Data.Snapshots[to].Time {
		return own
	}
	return nil
}

// mixMeans gives each tagged particle of a snapshot the means of its relatives, for their share. Those may be at any snapshot that
// has means, on the way to the one numbered to.
func (r *relatives) mixMeans(m *Model, means []*mat.Dense, from, to int) {
	lo, times := min(from, to), m.Data.Times()
	for row, own := range r.byRow[m.place(from, to)] {
		if k := slices.Index(times[lo:max(from, to)+1], own.Time); k >= 0 {
			mean := means[from].RawRowView(row)
			vec.Affine(mean, mean, 1-vec.Sum(own.Probabilities), 0)
			for i, relative := range own.Rows {
				vec.AddScaled(mean, mean, own.Probabilities[i], means[lo+k].RawRowView(relative))
			}
		}
	}
}

// mixSuccessors returns a particle's row of the transitions with its relatives, for their share.
func mixSuccessors(row Successors, own *lineage.Relatives) Successors {
	if own == nil {
		return row
	}
	vec.Affine(row.Probabilities, row.Probabilities, max(0, 1-vec.Sum(own.Probabilities)), 0)
	for i, relative := range own.Rows {
		place, known := slices.BinarySearch(row.Particles, relative)
		if !known {
			row.Particles, row.Probabilities = slices.Insert(row.Particles, place, relative), slices.Insert(row.Probabilities, place, 0)
		}
		row.Probabilities[place] += own.Probabilities[i]
	}
	return row
}

// mixCoupling does the same for a plan. Relatives outside the support are left out.
func (r *relatives) mixCoupling(m *Model, snapshot int, c *Coupling) {
	for i, particle := range c.From {
		own := r.adjacent(m, snapshot, snapshot+1, particle)
		if own == nil {
			continue
		}
		row, toRelatives := c.Mass.RawRowView(i), make([]float64, len(c.To))
		for k, relative := range own.Rows {
			if j, ok := slices.BinarySearch(c.To, relative); ok {
				toRelatives[j] += own.Probabilities[k]
			}
		}
		mass := vec.Sum(row)
		vec.Affine(row, row, max(0, 1-vec.Sum(toRelatives)), 0)
		vec.AddScaled(row, row, mass, toRelatives)
	}
}

// followClones redraws the paths of a leg that start at a tagged particle and go to one of its relatives.
func (w walk) followClones(ctx context.Context, interval int, request Request, leg *Paths) error {
	r, err := w.findRelatives(ctx)
	if err != nil || r.origins == nil {
		return err
	}
	from := w.Data.Intervals()[interval]
	to, start := from+1, request.Times[0]
	if request.Backward {
		from, to, start = to, from, request.Times[len(request.Times)-1]
	}
	var paths, partners []int
	for i, u := range request.Noise.Split(int(forLinks)).Uniforms(leg.Len()) {
		own := r.byPoint[w.place(from, to)][cloud.Key(request.Points.RawRowView(i))]
		if own != nil && start == w.Data.Snapshots[from].Time && u < vec.Sum(own.Probabilities) {
			paths, partners = append(paths, i), append(partners, own.Rows[vec.Locate(own.Probabilities, u)])
		}
	}
	if paths == nil {
		return nil
	}
	starts, ends := cloud.Rows(request.Points, paths), cloud.Rows(w.states.Snapshots[to].Points, partners)
	if request.Backward {
		starts, ends = ends, starts
	}
	pinned, err := w.problems[interval].Reference.Pin(ctx, starts, ends, request.Times, request.Noise.Split(int(forLinks)))
	for k := 0; k < len(paths) && err == nil; k++ {
		copy(leg.Path(paths[k]), pinned.Path(k))
	}
	return err
}
