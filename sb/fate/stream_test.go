package fate_test

import (
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/fate"
)

func TestAStreamOfPackedDataGivesWhatTheWholeTableHas(t *testing.T) {
	data := lineages(t, [2]float64{0, 0}, [2]float64{0.4, -0.4}, [2]float64{2, -2}, [2]float64{2.5, 2.5}).Data
	for k, s := range data.Snapshots {
		data.Snapshots[k] = s.Packed()
	}
	model := testkit.Must(sb.Fit(t.Context(), data, coupling.Solver{}, sb.Options{Family: families.Brownian{}, Sigma: 0.5, MaxPoints: 40}))(t)
	particles := cloud.InOrder(80)
	slices.Reverse(particles)
	for _, opts := range []fate.Options{{}, {Label: "type", Terminal: []string{"down"}}, {Label: "type", Ancestors: true, Snapshots: []int{1}}} {
		table, stream := testkit.Must(fate.Find(t.Context(), model, opts))(t), testkit.Must(fate.NewStream(t.Context(), model, opts))(t)
		found := testkit.Must(table.Intervals(t.Context(), fate.IntervalOptions{Observations: true}))(t)
		if own := testkit.Must(stream.Intervals(t.Context()))(t); !own.Subsampled || stream.Table.Probabilities[1].RawMatrix().Rows == 80 {
			t.Fatalf("%+v: the stream holds all observations", opts)
		}
		for k, probabilities := range table.Probabilities {
			b, err := stream.Block(t.Context(), k, particles)
			if stream.Has(k) != (probabilities != nil) || (err == nil) != stream.Has(k) {
				t.Fatalf("%+v: snapshot %d gives %v", opts, k, err)
			} else if err != nil {
				continue
			}
			if k < 3 {
				transitions := testkit.Must(model.Transitions(t.Context(), k))(t)
				along, rows, err := stream.BlockAlong(t.Context(), k, particles, transitions)
				if err != nil || !mat.EqualApprox(along.High, b.High, 1e-9) || !reflect.DeepEqual(rows, testkit.Must(transitions.From(t.Context(), particles))(t)) {
					t.Errorf("%+v: snapshot %d differs along its transitions, or %v", opts, k, err)
				}
			}
			// Among clusters, the two may add other rare particles to the sample, which changes the draws.
			for got, want := range map[*mat.Dense]*mat.Dense{b.Probabilities: probabilities, b.Low: found.Low[k], b.High: found.High[k]} {
				if (opts.Label != "" || got == b.Probabilities) && !mat.EqualApprox(got, cloud.Rows(want, particles), 1e-9) {
					t.Errorf("%+v: snapshot %d differs", opts, k)
				}
			}
			for i, kind := range b.Kinds {
				if got, want := table.Kinds()[kind], table.Kind(k, particles[i]); got != want {
					t.Fatalf("%+v: got the kind %s, want %s", opts, got, want)
				}
			}
		}
	}
}
