package families

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
)

// renamed is the linear family with a second matrix, and with the two names swapped.
type renamed struct{ Linear }

func (renamed) Params(d Domain, rng *rand.Rand) (autodiff.Params, error) {
	params, err := Linear{}.Params(d, rng)
	params[len(params)-1].Name = "matrix"
	return append(params, autodiff.Zeros("slopes", d.Dim(), d.Dim())), err
}

func TestARandomStartGoesByRoleAndNotByName(t *testing.T) {
	data := testkit.Must(testkit.Must(datasets.FindExample("vortex"))(t).Simulate(1))(t)
	params := testkit.Must(Scatter(renamed{}, NewDomain(data, []float64{1, 1}), rand.New(rand.NewPCG(1, 2))))(t)
	if rotation := params.Value("matrix"); !(rotation[1]*rotation[2] < 0) {
		t.Errorf("the linear part is %v, which is no rotation", rotation)
	}
	if other := params.Value("slopes"); !slices.Equal(other, make([]float64, 4)) {
		t.Errorf("a matrix without a role became %v", other)
	}
}

func TestAFittedStepIsAlsoStartedEarlyAndLate(t *testing.T) {
	d := Domain{Features: []string{"y"}, Mean: []float64{1}, Spread: []float64{1}, Times: []float64{0, 1, 2, 4, 8, 16, 32, 64, 128}, Gap: 16, Span: 128}
	for text, want := range map[string][]float64{
		"y' = k*step(t - lag) - y": {3, 48}, "y' = k*step(lag - t)\nlag > 0": {3, 48}, "y' = k*step(t - lag)\nlag ~ 5": nil, "y' = lag*step(t - 2)": nil,
	} {
		f := Equations{Text: text, Features: d.Features}
		var got []float64
		for _, start := range otherEdges(f, testkit.Must(f.Params(d, nil))(t), d) {
			got = append(got, start.Value("lag")...)
		}
		if !slices.Equal(got, want) {
			t.Errorf("%q is also started at %v, want %v", text, got, want)
		}
	}
}
