package sb

import (
	"archive/zip"
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

func damaged(err error) error {
	return fmt.Errorf("the model is damaged (%w); restore it from a copy, or fit it again", err)
}

// Load reads a model that Save wrote. The registry must hold its solver, and its family unless that is built in.
// Package solvers has the registry of the built-in solvers.
func Load(ctx context.Context, r io.Reader, registry Registry) (*Model, error) {
	raw, err := io.ReadAll(r)
	if err != nil {
		return nil, err
	}
	reader, err := zip.NewReader(bytes.NewReader(raw), int64(len(raw)))
	if err != nil {
		return nil, damaged(err)
	}
	files := archive{reader, int64(len(raw))}
	saved, err := files.manifest()
	if err != nil {
		return nil, err
	}
	m := &Model{
		Outcome: saved.Outcome, Params: saved.Params, Sigma: saved.Sigma, Dt: saved.Dt, Seed: saved.Seed, Unbalanced: saved.Unbalanced,
		ObservationNoise: saved.ObservationNoise, vanilla: saved.Vanilla,
	}
	if err := m.find(saved, registry); err != nil {
		return nil, fmt.Errorf("%w; open the run with the program that made it", err)
	}
	if m.Data, m.support, err = files.snapshots(saved); err != nil {
		return nil, damaged(err)
	}
	if m.Options, err = files.options(m, registry); err != nil {
		return nil, damaged(err)
	}
	if m.Training, err = files.training(); err != nil {
		return nil, damaged(err)
	}
	if m.states, err = files.states(saved, m); err != nil {
		return nil, damaged(err)
	}
	if err := m.restoreReference(saved); err != nil {
		return nil, damaged(err)
	}
	reference := m.reference
	if m.vanilla {
		reference.Drift = nil
	}
	snapshots := newSeries(m.states, m.support, Options{Seed: m.Seed, Unbalanced: m.Unbalanced})
	snapshots.steps = saved.Steps
	m.problems = snapshots.problems(reference)
	if m.bridges, err = files.bridges(ctx, saved, m); err != nil {
		return nil, err
	}
	return m, nil
}

// bridges restores those of a model that has its problems, or solves them again if they were not saved.
func (a archive) bridges(ctx context.Context, saved *manifest, m *Model) (bridges []Bridge, err error) {
	for _, p := range m.problems {
		if err := p.Check(); err != nil {
			return nil, damaged(err)
		}
	}
	restorer, ok := m.Solver.(Restorer)
	if !ok || !saved.Bridges {
		bridges = make([]Bridge, len(m.problems))
		return bridges, parallel.For(ctx, len(bridges), func(i int) (err error) {
			bridges[i], err = m.Solver.Solve(ctx, m.problems[i], nil)
			return err
		})
	}
	states := make([]json.RawMessage, len(m.problems))
	for i := range states {
		if states[i], err = a.read(bridgeName(i)); err != nil {
			return nil, damaged(err)
		}
	}
	if bridges, err = restoreAll(ctx, restorer, m.problems, states); err != nil && ctx.Err() == nil {
		return nil, damaged(err)
	}
	return bridges, err
}

func (m *Model) restoreReference(saved *manifest) (err error) {
	m.reference = Reference{Sigma: m.Sigma, SharedCovariance: saved.Shared}
	if len(m.Sigma) != m.states.Dim() || (m.ObservationNoise != nil && len(m.ObservationNoise) != m.Data.Dim()) {
		return errors.New("its sigma or its observation noise does not have one value for each variable")
	}
	if saved.States != nil {
		m.reference.Sigma = saved.States.Sigma
		if saved.States.Diffusion && m.Simulated() {
			m.reference.Diffusion, err = families.CompileNoise(m.Family, m.Params, m.Data.Dim(), m.Match.Latent.NonNegative)
		}
	}
	if err = cmp.Or(err, m.compile()); err != nil {
		return err
	}
	return m.reference.check(len(m.Variables()))
}

func (m *Model) find(saved *manifest, registry Registry) (err error) {
	catalog := append(families.Catalog{families.Equations{}, families.Departures{}}, registry.Catalog()...)
	if m.Family, err = decodePart(saved.Family, catalog.Find); err != nil {
		return err
	}
	m.Family = families.WithNetworks(m.Family, olderDefaults)
	m.Solver, err = decodePart(saved.Solver, registry.Solver)
	return err
}

type archive struct {
	*zip.Reader
	size int64
}

func (a archive) read(name string) ([]byte, error) {
	entry, err := a.Open(name)
	if err != nil {
		return nil, err
	}
	defer func() { _ = entry.Close() }()
	// Numbers shrink by a factor of a few, so an entry that swells far beyond that is not one of ours.
	limit := 64<<20 + 50*a.size
	content, err := io.ReadAll(io.LimitReader(entry, limit))
	if err == nil && int64(len(content)) == limit {
		err = fmt.Errorf("%s expands to more than %d bytes", name, limit)
	}
	return content, err
}

func (a archive) manifest() (*manifest, error) {
	content, err := a.read(manifestName)
	saved := &manifest{}
	if err == nil {
		err = json.Unmarshal(content, &saved.stamp)
	}
	switch {
	case err != nil:
		return nil, damaged(err)
	case saved.Format != formatName || saved.Version < 1:
		return nil, errors.New("this is not a model that sbirr saved")
	case saved.Version > FormatVersion:
		return nil, fmt.Errorf("the model has format version %d, and this sbirr reads up to %d; open it with a newer sbirr",
			saved.Version, FormatVersion)
	}
	if err := json.Unmarshal(content, saved); err != nil {
		return nil, damaged(err)
	}
	if n := len(saved.Times); n < 2 || len(saved.Counts) != n || len(saved.Steps) == 0 || len(saved.Features) == 0 ||
		(saved.Conditions != nil && len(saved.Conditions) != n) ||
		slices.Max(saved.Steps) > mostSteps+tuned.LeastSteps*n || !(saved.Dt > 0) || saved.Unbalanced < 0 {
		return nil, damaged(errors.New("its times, counts and steps do not agree"))
	}
	return saved, nil
}

func (a archive) decode(name string, into any) error {
	content, err := a.read(name)
	if err != nil {
		return err
	}
	return json.Unmarshal(content, into)
}

// training returns nil for a model that has none.
func (a archive) training() (curves []LossCurve, err error) {
	if err := a.decode(trainingName, &curves); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	if slices.ContainsFunc(curves, func(c LossCurve) bool { return len(c.Steps) == 0 || len(c.Steps) != len(c.Losses) }) {
		return nil, fmt.Errorf("%s does not have a loss for each step", trainingName)
	}
	return curves, nil
}

func (a archive) snapshots(saved *manifest) (data *datasets.Data, rows support, err error) {
	data = &datasets.Data{Features: saved.Features}
	for i := range saved.Counts {
		s, own, err := a.snapshot(saved, i)
		if err != nil {
			return nil, nil, err
		}
		if saved.Conditions != nil {
			s.Condition = saved.Conditions[i]
		}
		data.Snapshots, rows = append(data.Snapshots, s), append(rows, own)
	}
	if len(saved.Steps) != len(data.Intervals()) {
		return nil, nil, errors.New("its times and steps do not agree")
	}
	if saved.Origin {
		data.Origin = &datasets.Origin{}
		if err := cmp.Or(a.decode(originName, data.Origin), data.Origin.Check(data.Dim())); err != nil {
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

// measured returns nil for a snapshot that has no such values.
func (a archive) measured(i, count, columns int) (*mat.Dense, error) {
	content, err := a.read(measuredName(i))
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

// states returns those of a model that has its family and its data.
func (a archive) states(saved *manifest, m *Model) (states *datasets.Data, err error) {
	if saved.States == nil {
		return m.Data, nil
	}
	states = &datasets.Data{Features: m.Variables(), Snapshots: slices.Clone(m.Data.Snapshots)}
	for i, s := range states.Snapshots {
		if states.Snapshots[i].Points, err = a.points(statesName(i), s.Len(), states.Dim()); err != nil {
			return nil, err
		}
	}
	return states, states.Check()
}

func (a archive) points(name string, count, dim int) (*mat.Dense, error) {
	content, err := a.read(name)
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

func (a archive) snapshot(saved *manifest, i int) (s datasets.Snapshot, support []int, err error) {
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
	} else if err := a.decode(particlesName(i), &p); err != nil {
		return s, nil, err
	}
	if len(p.Support) == 0 || len(p.Support) > count || slices.Min(p.Support) < 0 || slices.Max(p.Support) >= count {
		return s, nil, fmt.Errorf("%s names particles that are not there", particlesName(i))
	}
	s = datasets.Snapshot{
		Time: saved.Times[i], Points: points, Rows: p.Rows, IDs: p.IDs, Labels: p.Labels, Weights: p.Weights,
		Growth: p.Growth, ColumnMeans: p.ColumnMeans,
	}
	if p.Layout != nil && len(p.Layout) != 2*count {
		return s, nil, fmt.Errorf("%s does not have two coordinates of the layout for each particle", particlesName(i))
	} else if p.Layout != nil {
		s.Layout = mat.NewDense(count, 2, p.Layout)
	}
	return s, p.Support, nil
}
