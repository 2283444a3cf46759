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

// outcome is what one study has shown. The progress file has one on each line.
type outcome struct {
	Law       string
	Seed      uint64
	Features  int
	Particles int
	Snapshots int
	Seconds   float64 // of the fit with the true equations

	Failure      string   // of that fit
	Warnings     []string // of it
	Rejected     bool
	PValue       float64
	Estimates    []estimate
	SigmaRatio   float64 // of the estimate to the truth, as a geometric mean over the features
	SigmaAssumed bool

	Removed  string // the parameter whose terms the second fit lacks
	Accepted bool   // that fit is adequate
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
	return o.Failure == "" && len(o.Warnings) == 0 && !o.Rejected &&
		slices.ContainsFunc(o.Estimates, func(e estimate) bool { return !e.Undetermined && e.off() > 0.25 && e.z() > 4 })
}

func (o outcome) String() string {
	worst, furthest, undetermined := 0.0, 0.0, 0
	for _, e := range o.Estimates {
		if furthest = max(furthest, e.z()); e.Undetermined {
			undetermined++
		} else {
			worst = max(worst, e.off())
		}
	}
	return fmt.Sprintf("%-17s seed %-5d %2d × %4d × %2d %5.1f s  p %-7.2g worst %3.0f%% z %4.1f undetermined %d/%d σ %.2f%s  without %s: %v %s %.60q",
		o.Law, o.Seed, o.Features, o.Particles, o.Snapshots, o.Seconds, o.PValue, 100*worst, furthest, undetermined, len(o.Estimates), o.SigmaRatio, map[bool]string{true: " (assumed)"}[o.SigmaAssumed],
		o.Removed, map[bool]string{true: "ACCEPTED", false: "rejected"}[o.Accepted], o.Failure, o.Warnings)
}

// fit does what "sbirr fit --family" does with a study's equations.
func fit(ctx context.Context, s laws.Study, without string) (*sb.Model, *families.LawCheck, error) {
	data := &datasets.Data{Features: s.Features}
	for k, points := range s.Points {
		data.Snapshots = append(data.Snapshots, datasets.Snapshot{Time: s.Times[k], Points: mat.NewDense(len(points)/len(s.Features), len(s.Features), points)})
	}
	m, err := sb.Fit(ctx, data, coupling.Solver{}, sb.Options{Family: families.Equations{Text: s.Equations(without), Features: s.Features}})
	if err != nil {
		return nil, nil, err
	}
	check, err := m.CheckLaw(ctx)
	return m, check, err
}

// withTrueEquations fits a study, and then fits it again without the terms of a parameter that is picked at random.
func withTrueEquations(ctx context.Context, law laws.Law, seed uint64) outcome {
	s := law.Observe(laws.RandomDesign(seed))
	o := outcome{Law: law.Name, Seed: seed, Features: len(s.Features), Particles: len(s.Points[0]) / len(s.Features), Snapshots: len(s.Times)}
	if err := o.recover(ctx, s); err != nil {
		o.Failure, o.Rejected = err.Error(), true
	}
	if *removal {
		names := s.Removable()
		o.Removed = names[rand.New(rand.NewPCG(seed, 3)).IntN(len(names))]
		_, check, err := fit(ctx, s, o.Removed)
		o.Accepted = err == nil && check.Adequate
	}
	return o
}

func (o *outcome) recover(ctx context.Context, s laws.Study) error {
	started := time.Now()
	m, check, err := fit(ctx, s, "")
	if err != nil {
		return err
	}
	undetermined, err := m.Undetermined(ctx)
	o.Seconds, o.Warnings, o.Rejected, o.PValue, o.SigmaRatio = time.Since(started).Seconds(), m.Warnings, !check.Adequate, check.PValue, 1
	if o.SigmaAssumed = m.SigmaAssumed; m.SuspectError {
		o.Warnings = append(o.Warnings, "measurement error is suspected")
	}
	if check.TooGood {
		o.Warnings = append(o.Warnings, "the fit is too good")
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
