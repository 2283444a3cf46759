package calibration

import (
	"context"
	"maps"
	"math/rand/v2"
	"slices"

	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/testkit"
)

// This kind of study fits equations with steps, observations, errors and values per particle. They have no starting values.

type written struct {
	text  string
	truth map[string]float64 // each is varied by up to a quarter
	given map[string]float64 // the first values of the features
}

var writtenLaws = map[string]written{
	"absorption": {
		"hidden gut, blood\ngut' = -ka*gut\nblood' = ka*gut - ke*blood\ngut(0) = 10\nblood(0) = 0\nobserve level = blood/V\n" +
			"error level = 0.02 + e*level\nV per particle\nke per particle\nnoise gut, blood = 0\nka > 0.5",
		map[string]float64{"ka": 1.5, "ke": 0.25, "V": 2, "sd(V)": 0.2, "sd(ke)": 0.3, "e": 0.12}, nil,
	},
	"growth": {
		"n' = r*n*(1 - n/K)\nr per particle\nerror n = e*n\nnoise n = 0",
		map[string]float64{"r": 0.7, "sd(r)": 0.25, "K": 10, "e": 0.08}, map[string]float64{"n(0)": 1},
	},
	"onset": {
		"y' = k*step(t - lag) - g*y\nlag per particle\nnoise y = s",
		map[string]float64{"k": 3, "lag": 2, "sd(lag)": 0.4, "g": 0.5, "s": 0.2}, map[string]float64{"y(0)": 1},
	},
	"reporter": {
		"hidden m, p\nm' = -d*m\np' = m - b*p\nobserve light = p + 1\nerror light = e*light\nm(0) per particle\np(0) = 0\nnoise m, p = 0\nd > 0.3\nb < 0.3",
		map[string]float64{"d": 0.8, "b": 0.12, "m(0)": 8, "sd(m(0))": 0.5, "e": 0.1}, nil,
	},
	"sum and ratio": {
		"hidden a, b\na' = k - c*a\nb' = c*a - g*b\nobserve total = a + b\nobserve share = b/(a + b)\nerror total = e*total\nerror share = f\n" +
			"a(0) = 1\nb(0) = 1\nk per particle\nnoise a, b = 0",
		map[string]float64{"k": 4, "sd(k)": 0.3, "c": 1, "g": 0.4, "e": 0.1, "f": 0.03}, nil,
	},
}

func namesOfWrittenLaws() []string { return slices.Sorted(maps.Keys(writtenLaws)) }

// asWritten has 100 to 400 particles at eight times. Half of the studies have gains of 3%.
func asWritten(ctx context.Context, o *outcome) error {
	law, rng := writtenLaws[o.Law], rand.New(rand.NewPCG(o.Seed, 8))
	study := families.Study{
		Values: map[string]float64{}, Times: []float64{0, 0.5, 1, 2, 3, 4.5, 7, 10}, Particles: int(logUniform(rng, 100, 400)), Spread: []float64{0.1}, Seed: o.Seed,
	}
	names := slices.Sorted(maps.Keys(law.truth))
	for _, name := range names {
		study.Values[name] = law.truth[name] * logUniform(rng, 0.8, 1.25)
	}
	maps.Copy(study.Values, law.given)
	data, err := families.Equations{Text: law.text}.Simulate(ctx, study)
	if err != nil {
		return err
	}
	var points [][]float64
	for _, s := range data.Snapshots {
		points = append(points, cloud.Flat(s.Points))
	}
	testkit.AddBatchEffects(points, data.Dim(), 0, 0.03*float64(rng.IntN(2)), rng)
	m, err := o.fitTo(ctx, data, law.text)
	if err != nil {
		return err
	}
	for _, name := range names {
		o.Estimates = append(o.Estimates, estimate{Name: name, Truth: study.Values[name]})
	}
	return o.compare(ctx, m)
}
