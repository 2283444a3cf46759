package sb

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/sb/internal/archive"
)

func damaged(err error) error {
	return fmt.Errorf("the model is damaged (%w); restore it from a copy, or fit it again", err)
}

// Load reads a model that Save wrote. The registry must hold its solver, and its family unless that is built in.
// Package solvers has the registry of the built-in solvers.
func Load(ctx context.Context, r io.Reader, registry Registry) (*Model, error) {
	return load(ctx, r, registry, false)
}

// LoadPacked is Load in less memory. With datasets.ManyParticles or more, the model's snapshots are Packed.
func LoadPacked(ctx context.Context, r io.Reader, registry Registry) (*Model, error) {
	return load(ctx, r, registry, true)
}

func load(ctx context.Context, r io.Reader, registry Registry, packed bool) (*Model, error) {
	content, err := archive.Section(r)
	if err != nil {
		return nil, err
	}
	files, err := archive.Open(content)
	if err != nil {
		return nil, damaged(err)
	}
	saved, err := readManifest(files)
	if err != nil {
		return nil, err
	}
	m := &Model{
		Outcome: saved.Outcome, Params: saved.Params, Sigma: saved.Sigma, Dt: saved.Dt, Seed: saved.Seed, Unbalanced: saved.Unbalanced,
		ObservationNoise: saved.ObservationNoise, vanilla: saved.Vanilla, accurate: saved.Accurate, sampling: saved.Sampling, relatives: &relatives{},
	}
	m.check = &keptCheck{model: m}
	if err := m.find(saved, registry); err != nil {
		return nil, fmt.Errorf("%w; open the run with the program that made it", err)
	}
	particles := 0
	for _, count := range saved.Counts {
		particles += count
	}
	if m.Data, m.support, err = files.Snapshots(ctx, archive.Layout{
		Version: saved.Version, Features: saved.Features, Times: saved.Times, Counts: saved.Counts, Conditions: saved.Conditions, Origin: saved.Origin,
		Packed: packed && particles >= datasets.ManyParticles,
	}); err != nil {
		return nil, cmp.Or(ctx.Err(), damaged(err))
	}
	if len(saved.Steps) != len(m.Data.Intervals()) {
		return nil, damaged(errors.New("its times and steps do not agree"))
	}
	if m.Options, err = readOptions(files, m, registry); err != nil {
		return nil, damaged(err)
	}
	if m.Training, err = readTraining(files); err != nil {
		return nil, damaged(err)
	}
	if m.states = m.Data; saved.States != nil {
		if m.states, err = files.States(m.Data, m.Variables()); err != nil {
			return nil, damaged(err)
		}
	}
	if err := m.restoreReference(saved); err != nil {
		return nil, damaged(err)
	}
	reference := m.reference
	if m.vanilla {
		reference.Drift = nil
	}
	snapshots := series{support: m.support, seed: m.Seed, unbalanced: m.Unbalanced, sampling: m.sampling}.of(m.states)
	if m.implicit, err = newImplicit(m.Family, m.Params, len(m.Sigma), len(saved.Steps), saved.Implicit); err != nil {
		return nil, damaged(err)
	}
	snapshots.steps, snapshots.implicit = saved.Steps, m.implicit
	m.problems = snapshots.problems(reference)
	if m.bridges, err = readBridges(ctx, files, saved, m); err != nil {
		return nil, err
	}
	return m, nil
}

// readBridges restores those of a model that has its problems, or solves them again if they were not saved.
func readBridges(ctx context.Context, files archive.Reader, saved *manifest, m *Model) (bridges []Bridge, err error) {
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
		if states[i], err = files.Read(bridgeName(i)); err != nil {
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
	if err := cmp.Or(m.BatchEffect.Check(m.Data.Dim()), m.sampling.Check(m.states.Dim())); err != nil {
		return err
	}
	if saved.States != nil {
		m.reference.Sigma = saved.States.Sigma
		if network, ok := networkOf(m.Family, m.Params); ok {
			m.reference.DiagonalCovariance = true
			m.reference.Diffusion, err = network.Noise()
		} else if saved.States.Diffusion && m.Simulated() {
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

func readManifest(files archive.Reader) (*manifest, error) {
	content, err := files.Read(manifestName)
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

// readTraining returns nil for a model that has none.
func readTraining(files archive.Reader) (curves []LossCurve, err error) {
	if err := files.Decode(trainingName, &curves); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	if slices.ContainsFunc(curves, func(c LossCurve) bool { return len(c.Steps) == 0 || len(c.Steps) != len(c.Losses) }) {
		return nil, fmt.Errorf("%s does not have a loss for each step", trainingName)
	}
	return curves, nil
}
