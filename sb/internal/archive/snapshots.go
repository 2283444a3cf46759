package archive

import (
	"archive/zip"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
)

const originName = "origin.json"

func snapshotName(i int) string  { return fmt.Sprintf("snapshots/%d.f64", i) }
func statesName(i int) string    { return fmt.Sprintf("states/%d.f64", i) }
func measuredName(i int) string  { return fmt.Sprintf("measured/%d.f32", i) }
func genesName(i int) string     { return fmt.Sprintf("genes/%d.bin", i) }
func particlesName(i int) string { return fmt.Sprintf("snapshots/%d.json", i) }

// Layout is what the manifest says of the snapshots.
type Layout struct {
	Version    int
	Features   []string
	Times      []float64
	Counts     []int
	Conditions []string // of each snapshot, or nil
	Origin     bool     // whether it is saved
}

// particles is what is known of a snapshot besides its points. Version 1 has none of it.
type particles struct {
	Support []int               `json:"support"`
	Rows    []int               `json:"rows,omitempty"`
	IDs     []string            `json:"ids,omitempty"`
	Labels  map[string][]string `json:"labels,omitempty"`
	Weights []float64           `json:"weights,omitempty"`
	Growth  []float64           `json:"growth,omitempty"`
	Batches []string            `json:"batches,omitempty"`
	Clones  []string            `json:"clones,omitempty"`
	Layout  []float64           `json:"layout,omitempty"` // two for each particle

	ColumnMeans []float64 `json:"column_means,omitempty"`

	Inputs     map[string]float64 `json:"inputs,omitempty"`
	Group      string             `json:"group,omitempty"`
	SharedFrom []string           `json:"shared_from,omitempty"`

	Knockouts      []string  `json:"knockouts,omitempty"`
	KnockoutLevels []float64 `json:"knockout_levels,omitempty"`
}

func particlesOf(s datasets.Snapshot, support []int) particles {
	p := particles{
		Support: support, Rows: s.Rows, IDs: s.IDs, Labels: s.Labels, Weights: s.Weights, Growth: s.Growth, Batches: s.Batches,
		Clones: s.Clones, ColumnMeans: s.ColumnMeans, Inputs: s.Inputs, Group: s.Group, SharedFrom: s.SharedFrom,
		Knockouts: s.Knockouts, KnockoutLevels: s.KnockoutLevels,
	}
	if s.Layout != nil {
		p.Layout = cloud.Flat(s.Layout)
	}
	return p
}

// AddSnapshots adds the data, the particles between which the bridges were solved, and the states unless those are the data.
func (w *Writer) AddSnapshots(data, states *datasets.Data, support [][]int) {
	for i, s := range data.Snapshots {
		w.addNumbers(snapshotName(i), zip.Store, cloud.Flat(s.Points))
		if states != data {
			w.addNumbers(statesName(i), zip.Store, cloud.Flat(states.Snapshots[i].Points))
		}
		if s.Measured != nil { // of a run that an earlier release saved
			var values []float32
			for _, v := range cloud.Flat(s.Measured) {
				values = append(values, float32(v))
			}
			w.addNumbers(measuredName(i), zip.Deflate, values)
		}
		if s.Expression != nil {
			w.add(genesName(i), zip.Deflate, func(entry io.Writer) error {
				content, err := s.Expression.MarshalBinary()
				if err == nil {
					_, err = entry.Write(content)
				}
				return err
			})
		}
		w.AddJSON(particlesName(i), particlesOf(s, support[i]))
	}
	if data.Origin != nil {
		w.AddJSON(originName, data.Origin)
	}
}

// Snapshots returns the data, and the particles between which the bridges were solved.
func (a Reader) Snapshots(saved Layout) (data *datasets.Data, rows [][]int, err error) {
	data = &datasets.Data{Features: saved.Features}
	for i := range saved.Counts {
		s, own, err := a.snapshot(saved, i)
		if err != nil {
			return nil, nil, err
		}
		if s.Expression, err = a.expression(i); err != nil {
			return nil, nil, err
		}
		if saved.Conditions != nil {
			s.Condition = saved.Conditions[i]
		}
		data.Snapshots, rows = append(data.Snapshots, s), append(rows, own)
	}
	if saved.Origin {
		data.Origin = &datasets.Origin{}
		if err := cmp.Or(a.Decode(originName, data.Origin), data.Origin.Check(data.Dim())); err != nil {
			return nil, nil, err
		}
	}
	for i := 0; saved.Origin && len(data.Origin.Measured) > 0 && i < len(data.Snapshots); i++ {
		if data.Snapshots[i].Measured, err = a.measured(i, saved.Counts[i], len(data.Origin.Measured)); err != nil {
			return nil, nil, err
		}
	}
	return data, rows, data.Check()
}

// States returns the saved states of the data, in the given variables.
func (a Reader) States(data *datasets.Data, variables []string) (states *datasets.Data, err error) {
	states = &datasets.Data{Features: variables, Snapshots: slices.Clone(data.Snapshots)}
	for i, s := range states.Snapshots {
		if states.Snapshots[i].Points, err = a.points(statesName(i), s.Len(), states.Dim()); err != nil {
			return nil, err
		}
	}
	return states, states.Check()
}

// expression returns nil for a snapshot that has none.
func (a Reader) expression(i int) (*datasets.Expression, error) {
	content, err := a.Read(genesName(i))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	e := &datasets.Expression{}
	if err := e.UnmarshalBinary(content); err != nil {
		return nil, fmt.Errorf("%s: %w", genesName(i), err)
	}
	return e, nil
}

// measured returns nil for a snapshot that has no such values.
func (a Reader) measured(i, count, columns int) (*mat.Dense, error) {
	content, err := a.Read(measuredName(i))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	values := make([]float64, len(content)/4)
	for k := range values {
		values[k] = float64(math.Float32frombits(binary.LittleEndian.Uint32(content[4*k:])))
	}
	if len(values) != count*columns || !vec.Finite(values) {
		return nil, fmt.Errorf("%s does not hold %d finite values for each of %d particles", measuredName(i), columns, count)
	}
	return mat.NewDense(count, columns, values), nil
}

func (a Reader) points(name string, count, dim int) (*mat.Dense, error) {
	content, err := a.Read(name)
	if err != nil {
		return nil, err
	}
	if count < 1 || len(content)%(8*dim) != 0 || len(content)/(8*dim) != count {
		return nil, fmt.Errorf("%s does not hold %d points", name, count)
	}
	values := make([]float64, count*dim)
	_, err = binary.Decode(content, binary.LittleEndian, values)
	return mat.NewDense(count, dim, values), err
}

func (a Reader) snapshot(saved Layout, i int) (s datasets.Snapshot, support []int, err error) {
	count := saved.Counts[i]
	points, err := a.points(snapshotName(i), count, len(saved.Features))
	if err != nil {
		return s, nil, err
	}
	var p particles
	if saved.Version == 1 { // its bridges were solved between all particles, in their own order
		for row := range count {
			p.Support = append(p.Support, row)
		}
	} else if err := a.Decode(particlesName(i), &p); err != nil {
		return s, nil, err
	}
	if len(p.Support) == 0 || len(p.Support) > count || slices.Min(p.Support) < 0 || slices.Max(p.Support) >= count {
		return s, nil, fmt.Errorf("%s names particles that are not there", particlesName(i))
	}
	s = datasets.Snapshot{
		Time: saved.Times[i], Points: points, Rows: p.Rows, IDs: p.IDs, Labels: p.Labels, Weights: p.Weights,
		Growth: p.Growth, Batches: p.Batches, Clones: p.Clones, ColumnMeans: p.ColumnMeans,
		Inputs: p.Inputs, Group: p.Group, Knockouts: p.Knockouts, KnockoutLevels: p.KnockoutLevels, SharedFrom: p.SharedFrom,
	}
	if p.Layout != nil && len(p.Layout) != 2*count {
		return s, nil, fmt.Errorf("%s does not have two coordinates of the layout for each particle", particlesName(i))
	} else if p.Layout != nil {
		s.Layout = mat.NewDense(count, 2, p.Layout)
	}
	return s, p.Support, nil
}
