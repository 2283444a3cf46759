package eval_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/eval"
)

func TestMain(m *testing.M) { testkit.Main(m) }

func TestABadRequestIsNamed(t *testing.T) {
	ctx, data := t.Context(), eddy()
	kept, heldOut, _ := data.Split([]float64{0, 3})
	model := testkit.Must(sb.Fit(ctx, kept, coupling.Solver{}, sb.Options{Family: families.Brownian{}, Sigma: 0.05}))(t)
	swapped := &datasets.Data{Features: []string{"y", "x"}, Snapshots: heldOut.Snapshots[1:]}
	unsuited := eval.Candidate{Name: "genes", Options: sb.Options{Family: families.Repressilator{}}}
	failure := func(_ any, err error) error { return err }
	for want, err := range map[string]error{
		"time 1, so that time is not held out": failure(eval.HeldOut(ctx, model, kept)),
		"before the first fitted snapshot":     failure(eval.Previous(ctx, kept, heldOut, 0)),
		"has no snapshots":                     failure(eval.HeldOut(ctx, model, nil)),
		"the features y, x":                    failure(eval.HeldOut(ctx, model, swapped)),
		"no points to draw":                    failure(eval.Against(ctx, model, nil, kept, 0)),
		"no candidates":                        failure(eval.Compare(ctx, data, coupling.Solver{}, nil, nil)),
		"two candidates are named": failure(eval.Compare(ctx, data, coupling.Solver{}, []eval.Candidate{unsuited, unsuited},
			nil)),
		"needs 3 features":  failure(eval.Compare(ctx, data, coupling.Solver{}, []eval.Candidate{unsuited}, nil)),
		"has no spread":     failure(eval.Bootstrap(ctx, model, eval.BootstrapOptions{Replicates: 1})),
		"the level is 90":   failure(eval.Bootstrap(ctx, model, eval.BootstrapOptions{Level: 90})),
		"time -1 is before": failure(eval.Bootstrap(ctx, model, eval.BootstrapOptions{Times: []float64{-1}})),
		"only 0 of 2":       failure(eval.Combine(ctx, model, []eval.Replicate{{Failure: "a"}, {Failure: "b"}}, eval.BootstrapOptions{})),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestPureDiffusionIsGivenNoDrift(t *testing.T) {
	data := testkit.Must(datasets.System{
		Features: []string{"x", "y"}, Sigma: 1, Times: []float64{0, 1, 2, 3}, Particles: 100,
		Start: func(x []float64, rng *rand.Rand) { x[0], x[1] = rng.NormFloat64(), rng.NormFloat64() },
		Drift: func(dst, _ []float64) { clear(dst) },
	}.Simulate(1))(t)
	opts := sb.Options{Sigma: 1, Dt: 0.25, Starts: 3, Hooks: sb.Hooks{Round: func(sb.Round) { t.Error("a trial fit called a hook") }}}
	var counts []string
	chosen, comparison, err := eval.Choose(t.Context(), data, eval.Candidates(opts), func(done, total int) {
		counts = append(counts, fmt.Sprint(done, "/", total))
	})
	if err != nil || chosen.Name != "brownian" || chosen.Options.Starts != 3 || strings.Join(counts, " ") != "1/6 2/6 3/6 4/6 5/6 6/6" {
		t.Errorf("chose %+v by %+v, after %v: %v", chosen, comparison, counts, err)
	}
}
