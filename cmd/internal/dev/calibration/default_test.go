package calibration

import (
	"context"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/internal/testkit/lawless"
	"github.com/sbirr/sbirr/internal/testkit/systems"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
)

// These kinds of study fit with no flags.

func catalogOfSystems() []systems.System {
	if *development {
		return systems.Development()
	}
	return systems.Report()
}

// namesOfSystems returns those of all, or of the positive ones.
func namesOfSystems(positive bool) func() []string {
	return func() (names []string) {
		for _, s := range catalogOfSystems() {
			if s.Positive() || !positive {
				names = append(names, s.Name)
			}
		}
		return names
	}
}

func namesOfLawless() (names []string) {
	all := lawless.Report()
	if *development {
		all = lawless.Development()
	}
	for _, k := range all {
		names = append(names, k.Name)
	}
	return names
}

func logUniform(rng *rand.Rand, low, high float64) float64 {
	return low * math.Pow(high/low, rng.Float64())
}

// byDefault returns the terms that the default finds, or none.
func (o *outcome) byDefault(ctx context.Context, data *datasets.Data) ([]families.Term, error) {
	o.describe(data)
	m, err := sb.Fit(ctx, data, coupling.Solver{}, sb.Options{Family: families.Auto{}})
	if err != nil {
		return nil, err
	}
	terms := families.Found(m.Family, m.Params)
	o.Claimed, o.Found, o.Warnings = m.Mechanistic(), m.Choice.Reason, m.Warnings
	if written, err := families.Write(m.Family, m.Params, data.Names()); err == nil {
		o.Found = fmt.Sprint(written.Law)
	}
	if noises := families.FoundNoise(m.Family, m.Params); noises != nil {
		o.NoisePower = noises[0].Power
	}
	if o.Approximate = m.Choice.Approximate; m.BatchEffect != nil {
		o.BatchEffect = m.BatchEffect.Size
	}
	o.Verdict, err = verdictOn(ctx, m, nil)
	return terms, err
}

// discovering returns the question whether the default finds exactly the true terms, in 50 to 500 particles a snapshot. Half of the studies
// have uneven times, and half have other units. With noisy, half have proportional noise and half square-root noise.
func discovering(shift float64, noisy bool) func(context.Context, *outcome) error {
	return func(ctx context.Context, o *outcome) error {
		all, rng := catalogOfSystems(), rand.New(rand.NewPCG(o.Seed, 4))
		study := systems.Study{Particles: int(logUniform(rng, 50, 500)), Uneven: rng.IntN(2) == 0, Rescaled: rng.IntN(2) == 0, Seed: o.Seed}
		if noisy {
			study.NoisePower, study.NoiseShare = float64(1+rng.IntN(2))/2, logUniform(rng, 0.02, 0.06)
		}
		observed := all[slices.IndexFunc(all, func(s systems.System) bool { return s.Name == o.Law })].Observe(study)
		testkit.AddBatchEffects(observed.Points, len(observed.Features), shift, 0, rng)
		terms, err := o.byDefault(ctx, dataOf(observed.Features, observed.Times, observed.Points))
		found, want := map[string]bool{}, map[string]bool{}
		for _, t := range terms {
			found[t.Feature+": "+t.Form] = true
		}
		for _, t := range observed.Terms {
			want[observed.Features[t.Equation]+": "+t.Form] = true
		}
		o.TrueTerms, o.TrueNoise = maps.Equal(found, want), o.NoisePower == study.NoisePower
		return err
	}
}

// withoutALaw has 1 to 4 features, and 4 to 10 snapshots of 40 to 600 particles.
func withoutALaw(ctx context.Context, o *outcome) error {
	rng := rand.New(rand.NewPCG(o.Seed, 5))
	features, times := []string{"a", "b", "c", "d"}[:int(logUniform(rng, 1, 5))], make([]float64, 4+rng.IntN(7))
	for k := range times {
		times[k] = float64(k)
	}
	_, err := o.byDefault(ctx, dataOf(features, times, lawless.Find(o.Law).Observe(len(features), len(times), int(logUniform(rng, 40, 600)), o.Seed)))
	return err
}
