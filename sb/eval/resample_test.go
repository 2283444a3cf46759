package eval_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/eval"
)

func TestCopiesOfAFirstSnapshotGetOneResample(t *testing.T) {
	rng, text := rand.New(rand.NewPCG(1, 2)), "time,dose,x\n"
	for i := range 150 {
		text += fmt.Sprintf("%s,%g\n", []string{"1,1", "0,2", "1,2", "0,3", "1,3"}[i%5], rng.NormFloat64())
	}
	data := testkit.Must(datasets.ReadCSV(strings.NewReader(text), datasets.Options{Condition: "dose"}))(t).ShareStart()
	m := testkit.Must(sb.Fit(t.Context(), data, coupling.Solver{}, sb.Options{Family: families.Brownian{}, Sigma: 1, Dt: 0.5}))(t)
	for _, effect := range []*families.BatchEffect{nil, {Shift: 0.3, Spread: []float64{1}, Positive: []bool{false}}} {
		m.BatchEffect = effect
		again := testkit.Must(eval.Refit(t.Context(), m, m.Solver, 0))(t).Data
		first := func(conditions ...string) (values []float64) {
			for _, name := range conditions {
				values = append(values, mat.Col(nil, 0, again.Under(name).Snapshots[0].Points)...)
			}
			return slices.Sorted(slices.Values(values))
		}
		if !slices.Equal(first("1"), first("2", "3")) || len(slices.Compact(first("1"))) > 50 {
			t.Errorf("with the effect %v, the copy has %v and its lenders %v", effect, first("1"), first("2", "3"))
		}
	}
}
