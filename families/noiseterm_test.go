package families

import (
	"math"
	"testing"

	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/internal/testkit/systems"
)

func TestDiscoveryFindsTheKindOfNoiseAndWritesIt(t *testing.T) {
	t.Parallel()
	system := systems.Find("logistic")
	for _, power := range []float64{0, 0.5, 1} {
		o, data := observe(system, systems.Study{Particles: 300, NoisePower: power, NoiseShare: 0.15, Seed: 1})
		m := search(t, Discover{}, data)
		if worstError(o, m.Terms) > 0.1 || (m.Noises == nil) != (power == 0) {
			t.Fatalf("under the power %g, found %q and %+v", power, Spell(o.Features, m.Terms), m.Noises)
		}
		if power == 0 {
			continue
		}
		want := 0.15 * math.Pow(system.Mean[0], 1-power) / math.Sqrt(system.Gap)
		if got := m.Noises[0]; got.Power != power || !near(got.Coefficient, want, 1.15) {
			t.Errorf("found %+v, want %g·x^%g", got, want, power)
		}
		again := Equations{Text: testkit.Must(Write(m.Family(Discover{}), m.Params, o.Features))(t).Equations, Features: o.Features}
		noise := []float64{0}
		err := testkit.Must(CompileNoise(again, testkit.Must(Start(again, data))(t), 1, nil))(t).At(noise, []float64{0}, []float64{3}, []float64{0})
		if err != nil || !near(noise[0], m.Noises[0].Coefficient*math.Pow(3, power), 1.0001) {
			t.Errorf("%s gives the noise %v: %v", again.Text, noise, err)
		}
		if constant := testkit.Must(Match(t.Context(), Discover{}, data, MatchOptions{ConstantNoise: true}))(t); constant.Noises != nil {
			t.Errorf("a constant noise was asked for, and %+v found", constant.Noises)
		}
	}
}
