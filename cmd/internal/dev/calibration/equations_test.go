package calibration

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit/laws"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
)

// kind is a question that is put to each study.
type kind struct {
	name string
	ask  func(ctx context.Context, s laws.Study, o *outcome) error
}

const (
	trueEquations = "true equations"
	missingTerm   = "missing term"
)

var kinds = []kind{{trueEquations, withTrueEquations}, {missingTerm, withoutATerm}}

// outcome is what one kind of fit has shown in one study. The progress file has one on each line.
type outcome struct {
	Kind, Law                      string
	Seed                           uint64
	Features, Particles, Snapshots int
	Seconds                        float64

	Failure  string
	Warnings []string
	Adequate bool
	PValue   float64

	Estimates    []estimate
	SigmaRatio   float64 // of the estimate to the truth, as a geometric mean over the features
	SigmaAssumed bool
	Removed      string // the parameter whose terms the equations lack
}

func (k kind) run(ctx context.Context, law laws.Law, seed uint64) outcome {
	s := law.Observe(laws.RandomDesign(seed))
	o := outcome{Kind: k.name, Law: law.Name, Seed: seed, Features: len(s.Features), Particles: len(s.Points[0]) / len(s.Features), Snapshots: len(s.Times)}
	started := time.Now()
	if err := k.ask(ctx, s, &o); err != nil {
		o.Failure = err.Error()
	}
	o.Seconds = time.Since(started).Seconds()
	return o
}

type estimate struct {
	Name                        string
	Truth, Value, StandardError float64
	Undetermined                bool
}

func (e estimate) off() float64 { return math.Abs(e.Value/e.Truth - 1) }
func (e estimate) z() float64   { return math.Abs(e.Value-e.Truth) / e.StandardError }

// silentlyWrong reports a parameter that is over 25% and over four standard errors off, with no warning about it or about the fit.
func (o outcome) silentlyWrong() bool {
	return o.Failure == "" && len(o.Warnings) == 0 && o.Adequate &&
		slices.ContainsFunc(o.Estimates, func(e estimate) bool { return !e.Undetermined && e.off() > 0.25 && e.z() > 4 })
}

func (o outcome) String() string {
	line := fmt.Sprintf("%-17s seed %-5d %2d × %4d × %2d %5.1f s  p %-7.2g", o.Law, o.Seed, o.Features, o.Particles, o.Snapshots, o.Seconds, o.PValue)
	if o.Kind == missingTerm {
		return fmt.Sprintf("%s without %s, adequate %t %s", line, o.Removed, o.Adequate, o.Failure)
	}
	worst, furthest, undetermined := 0.0, 0.0, 0
	for _, e := range o.Estimates {
		if furthest = max(furthest, e.z()); e.Undetermined {
			undetermined++
		} else {
			worst = max(worst, e.off())
		}
	}
	return fmt.Sprintf("%s worst %3.0f%% z %4.1f undetermined %d/%d σ %.2f, assumed %t %s %.60q",
		line, 100*worst, furthest, undetermined, len(o.Estimates), o.SigmaRatio, o.SigmaAssumed, o.Failure, o.Warnings)
}

// fit does what "sbirr fit --family" does with a study's equations.
func (o *outcome) fit(ctx context.Context, s laws.Study) (*sb.Model, error) {
	m, err := sb.Fit(ctx, dataOf(s), coupling.Solver{}, sb.Options{Family: families.Equations{Text: s.Equations(o.Removed), Features: s.Features}})
	if err != nil {
		return nil, err
	}
	check, err := m.CheckLaw(ctx)
	if err != nil {
		return nil, err
	}
	if o.Warnings, o.Adequate, o.PValue = m.Warnings, check.Adequate, check.PValue; check.TooGood {
		o.Warnings = append(o.Warnings, "the fit is too good")
	}
	return m, nil
}

// withoutATerm leaves out those of a parameter that is picked at random.
func withoutATerm(ctx context.Context, s laws.Study, o *outcome) error {
	names := s.Removable()
	o.Removed = names[rand.New(rand.NewPCG(o.Seed, 3)).IntN(len(names))]
	_, err := o.fit(ctx, s)
	return err
}

func withTrueEquations(ctx context.Context, s laws.Study, o *outcome) error {
	m, err := o.fit(ctx, s)
	if err != nil {
		return err
	}
	undetermined, err := m.Undetermined(ctx)
	o.SigmaRatio = 1
	if o.SigmaAssumed = m.SigmaAssumed; m.SuspectError {
		o.Warnings = append(o.Warnings, "measurement error is suspected")
	}
	for j, sigma := range s.Sigma {
		o.SigmaRatio *= math.Pow(m.Sigma[j]/sigma, 1/float64(len(s.Sigma)))
	}
	values, errors := m.Parameters(), m.StandardErrors()
	for _, p := range s.Parameters {
		value := values[slices.IndexFunc(values, func(v families.Value) bool { return v.Name == p.Name })].Value
		o.Estimates = append(o.Estimates, estimate{p.Name, p.Value, value, errors[p.Name], slices.Contains(undetermined, p.Name)})
	}
	return err
}

func dataOf(s laws.Study) *datasets.Data {
	data := &datasets.Data{Features: s.Features}
	for k, points := range s.Points {
		data.Snapshots = append(data.Snapshots, datasets.Snapshot{Time: s.Times[k], Points: mat.NewDense(len(points)/len(s.Features), len(s.Features), points)})
	}
	return data
}
