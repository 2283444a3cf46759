package archive

import (
	"archive/zip"
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"runtime/debug"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/wordlist"
)

const originName = "origin.json"

func snapshotName(i int) string  { return fmt.Sprintf("snapshots/%d", i) }
func statesName(i int) string    { return fmt.Sprintf("states/%d", i) }
func measuredName(i int) string  { return fmt.Sprintf("measured/%d", i) }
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
	Packed     bool     // the snapshots are to be, as they are read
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

// writeParticles writes their JSON. The ids and the labels are most of it, and are never held as text.
func writeParticles(w io.Writer, s datasets.Snapshot, support []int) error {
	p := particles{
		Support: support, Rows: s.RowList(), Weights: s.Weights, Growth: s.Growth, Batches: s.Batches,
		Clones: s.Clones, ColumnMeans: s.ColumnMeans, Inputs: s.Inputs, Group: s.Group, SharedFrom: s.SharedFrom,
		Knockouts: s.Knockouts, KnockoutLevels: s.KnockoutLevels,
	}
	if s.Layout != nil {
		p.Layout = cloud.Flat(s.Layout)
	}
	rest, err := json.Marshal(p)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(w) // which keeps its first error for Flush
	_, _ = out.Write(rest[:len(rest)-1])
	if ids := s.IDList(); ids != nil {
		_, _ = out.WriteString(`,"ids":`)
		_ = wordlist.WriteJSON(out, ids)
	}
	if names := s.LabelNames(); names != nil {
		_, _ = out.WriteString(`,"labels":`)
		_ = wordlist.WriteJSONObject(out, names, s.LabelList)
	}
	_, _ = out.WriteString("}\n")
	return out.Flush()
}

// AddSnapshots adds the data, the particles between which the bridges were solved, and the states unless those are the data.
func (w *Writer) AddSnapshots(data, states *datasets.Data, support [][]int) {
	for i, s := range data.Snapshots {
		w.addMatrix(snapshotName(i), s.Points)
		if states != data {
			w.addMatrix(statesName(i), states.Snapshots[i].Points)
		}
		if s.Measured != nil { // of a run that an earlier release saved
			w.addMatrix(measuredName(i), s.Measured)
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
		w.add(particlesName(i), zip.Deflate, func(entry io.Writer) error { return writeParticles(entry, s, support[i]) })
	}
	if data.Origin != nil {
		w.AddJSON(originName, data.Origin)
	}
}

// Snapshots returns the data, and the particles between which the bridges were solved.
func (a Reader) Snapshots(ctx context.Context, saved Layout) (data *datasets.Data, rows [][]int, err error) {
	count := len(saved.Counts)
	data, rows = &datasets.Data{Features: saved.Features, Snapshots: make([]datasets.Snapshot, count)}, make([][]int, count)
	err = parallel.For(ctx, count, func(i int) (err error) {
		data.Snapshots[i], rows[i], err = a.withoutPoints(saved, i)
		return err
	})
	if err != nil {
		return nil, nil, err
	}
	if saved.Packed {
		debug.FreeOSMemory() // or the points would come on top of the text that has been decoded
	}
	err = parallel.For(ctx, count, func(i int) (err error) {
		if data.Snapshots[i].Points, err = a.matrix(snapshotName(i), saved.Counts[i], len(saved.Features)); err == nil && saved.Version == 1 {
			rows[i] = cloud.InOrder(saved.Counts[i]) // its bridges were solved between all particles, in their own order
		}
		return err
	})
	if err != nil {
		return nil, nil, err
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
		if states.Snapshots[i].Points, err = a.matrix(statesName(i), s.Len(), states.Dim()); err != nil {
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
	values, err := a.matrix(measuredName(i), count, columns)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err == nil && !vec.Finite(cloud.Flat(values)) {
		err = fmt.Errorf("%s has values that are not finite", measuredName(i))
	}
	return values, err
}

// withoutPoints returns all else that is known of a snapshot, and its support.
func (a Reader) withoutPoints(saved Layout, i int) (s datasets.Snapshot, support []int, err error) {
	if saved.Version == 1 {
		return datasets.Snapshot{Time: saved.Times[i]}, nil, nil
	}
	var p particles
	if err := a.Decode(particlesName(i), &p); err != nil {
		return s, nil, err
	}
	count := saved.Counts[i]
	if len(p.Support) == 0 || len(p.Support) > count || slices.Min(p.Support) < 0 || slices.Max(p.Support) >= count {
		return s, nil, fmt.Errorf("%s names particles that are not there", particlesName(i))
	}
	s = datasets.Snapshot{
		Time: saved.Times[i], Rows: p.Rows, IDs: p.IDs, Labels: p.Labels, Weights: p.Weights,
		Growth: p.Growth, Batches: p.Batches, Clones: p.Clones, ColumnMeans: p.ColumnMeans,
		Inputs: p.Inputs, Group: p.Group, Knockouts: p.Knockouts, KnockoutLevels: p.KnockoutLevels, SharedFrom: p.SharedFrom,
	}
	if p.Layout != nil && len(p.Layout) != 2*count {
		return s, nil, fmt.Errorf("%s does not have two coordinates of the layout for each particle", particlesName(i))
	} else if p.Layout != nil {
		s.Layout = mat.NewDense(count, 2, p.Layout)
	}
	if saved.Conditions != nil {
		s.Condition = saved.Conditions[i]
	}
	if s.Expression, err = a.expression(i); saved.Packed {
		s = s.Packed()
	}
	return s, p.Support, err
}
