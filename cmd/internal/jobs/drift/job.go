package drift

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/cmd/internal/jobs/tally"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/synthetic"
	"github.com/sbirr/sbirr/sb"
)

// Job is one family on one system. The seed draws the system's constants and its snapshots, and is that of the fit.
type Job struct {
	System synthetic.System
	Family string
	Seed   uint64
}

// Systems returns those that are named, or whose group is, and the names that are neither.
func Systems(names []string) (systems []synthetic.System, others []string, err error) {
	seen := map[string]bool{}
	for _, name := range names {
		named := synthetic.Group(name)
		if named == nil {
			system, err := synthetic.Find(name)
			if errors.Is(err, synthetic.ErrUnknown) {
				others = append(others, name)
				continue
			} else if err != nil {
				return nil, nil, err
			}
			named = append(named, system)
		}
		for _, system := range named {
			if !seen[system.Name()] {
				systems, seen[system.Name()] = append(systems, system), true
			}
		}
	}
	return systems, others, nil
}

// UsualFamilies returns those that suit a system, and last the default.
func UsualFamilies(system synthetic.System) []string {
	names := []string{system.Law.Family}
	if system.Law.Linear {
		names = append(names, families.Linear{}.Name())
	}
	return append(names, families.Auto{}.Name())
}

// Simulate draws the job's snapshots.
func (j Job) Simulate() (*datasets.Data, error) {
	s := j.System.Study(j.Seed)
	return datasets.System{Features: s.Features, Times: s.Times, Particles: s.Particles, Draw: s.Draw}.Simulate(j.Seed)
}

// Where a fit's σ comes from.
const (
	estimated = "estimated"
	assumed   = "assumed" // the fit says that the snapshots do not determine it
	given     = "given"
)

// Result is what a job measured.
type Result struct {
	Seed        uint64  `json:"seed"`
	DriftError  float64 `json:"drift_error"`
	SigmaRatio  float64 `json:"sigma_ratio"` // the root mean square of the features' σ, over the true one
	SigmaSource string  `json:"sigma_source"`
	Chosen      string  `json:"chosen,omitempty"` // the family that the default took
	Seconds     float64 `json:"seconds"`          // of the fit
	PeakMB      float64 `json:"peak_mb"`
}

// Run fits the job's snapshots, and scores the law.
func (j Job) Run(ctx context.Context, data *datasets.Data, solver sb.Solver, opts sb.Options) (Result, error) {
	var (
		model *sb.Model
		err   error
	)
	r, study := Result{Seed: j.Seed, SigmaSource: estimated}, j.System.Study(j.Seed)
	opts.Seed = j.Seed
	if r.Seconds, r.PeakMB = tally.Measure(func() { model, err = sb.Fit(ctx, data, solver, opts) }); err != nil {
		return r, err
	}
	r.SigmaRatio = floats.Norm(model.Sigma[:data.Dim()], 2) / math.Sqrt(float64(data.Dim())) / study.Sigma
	if model.SigmaAssumed {
		r.SigmaSource = assumed
	} else if opts.Sigma != 0 || opts.FeatureSigma != nil {
		r.SigmaSource = given
	}
	if model.Choice != nil {
		r.Chosen = model.Choice.Family
	}
	var points, drifts []float64
	for k, snapshot := range model.Data.Snapshots {
		drift, err := model.ReferenceDrift(k)
		if err != nil {
			return r, err
		}
		for i := range snapshot.Len() {
			points, drifts = append(points, snapshot.Points.RawRowView(i)...), append(drifts, drift.RawRowView(i)[:data.Dim()]...)
		}
	}
	rows := len(points) / data.Dim()
	r.DriftError = study.DriftError(mat.NewDense(rows, data.Dim(), points), mat.NewDense(rows, data.Dim(), drifts))
	return r, nil
}

// Outcome is what a job saves. A fit that fails has one too, so that the other fits still get their table.
type Outcome struct {
	Result
	Failure string `json:"failure,omitempty"`
}
