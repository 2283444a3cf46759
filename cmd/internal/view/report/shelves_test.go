package report

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/cmd/internal/store/run"
	"github.com/sbirr/sbirr/cmd/internal/view/scene"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/fate"
)

// sceneOfCounts has so many genes with random counts, in 50 cells at each of 16 times.
func sceneOfCounts(t *testing.T, genes int) *scene.Scene {
	const cells = 50
	rng := rand.New(rand.NewPCG(1, 1))
	origin := &datasets.Origin{Transform: &datasets.Transform{Mean: make([]float64, genes), Loadings: make([]float64, genes)}, Measured: cloud.InOrder(genes)}
	for j := range genes {
		origin.Columns = append(origin.Columns, fmt.Sprintf("gene%x", j*7919))
	}
	data := &datasets.Data{Features: []string{"pc1"}, Origin: origin}
	for time := range 16 {
		s := datasets.Snapshot{Time: float64(time), Points: mat.NewDense(cells, 1, nil), Measured: mat.NewDense(cells, genes, nil)}
		s.Points.Apply(func(_, _ int, _ float64) float64 { return rng.NormFloat64() }, s.Points)
		s.Measured.Apply(func(_, _ int, _ float64) float64 { return float64(rng.IntN(6)) }, s.Measured)
		data.Snapshots = append(data.Snapshots, s)
	}
	model := testkit.Must(sb.Fit(t.Context(), data, coupling.Solver{}, sb.Options{Family: families.Brownian{}, Sigma: 1}))(t)
	return testkit.Must(scene.New(t.Context(), model, &run.Summary{}, nil))(t)
}

func TestGenesLoseDetailBeforeAnyIsLeftOut(t *testing.T) {
	const genes = 400
	s := sceneOfCounts(t, genes)
	_, reader, err := newLibrary(s.OfMeasured(), s.Each(), trends{of: fate.MeanTrends(s.Model.Data), featured: []int{7}}, "gene")
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		room                     int
		pooled, thinned, leftOut bool
	}{
		{room: 2_000_000}, {room: 100_000, pooled: true}, {room: 27_000, pooled: true, thinned: true},
		{room: 15_000, pooled: true, thinned: true, leftOut: true}, {room: 9000, pooled: true, thinned: true, leftOut: true},
	} {
		found := testkit.Must(shelve(t.Context(), s.OfMeasured(), reader, cloud.InOrder(genes), c.room))(t)
		thinned := slices.ContainsFunc(found.Details, func(d *detail) bool { return len(d.Points) < 16 })
		if found.Reduced != c.pooled || thinned != c.thinned || (found.LeftOut > 0) != c.leftOut || found.Names.Count+found.LeftOut != genes {
			t.Errorf("%+v: %d genes are there, %d are left out, reduced is %t and thinned is %t", c, found.Names.Count, found.LeftOut, found.Reduced, thinned)
		}
		if size := len(testkit.Must(json.Marshal(found))(t)); size > c.room || (c.pooled && 2*size < c.room) {
			t.Errorf("%+v: the genes take %d bytes", c, size)
		}
	}
}
