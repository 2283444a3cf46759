package fate_test

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/combin"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/fate"
)

const screenCells, rareCells = 300, 9

// screen returns the fates of cells in two batches at three times, of which the first few are bound for a rare fate. Level gives
// the value of each gene. The fit sees none of them, but only a coordinate that parts the two lineages.
func screen(t *testing.T, genes []string, level func(gene, time, cell int) float64) *fate.Table {
	data := &datasets.Data{Features: []string{"lineage"}, Origin: &datasets.Origin{Columns: genes}}
	data.Origin.Transform = &datasets.Transform{Mean: make([]float64, len(genes)), Loadings: make([]float64, len(genes))}
	for gene := range genes {
		data.Origin.Measured = append(data.Origin.Measured, gene)
	}
	for time := range 3 {
		s := datasets.Snapshot{
			Time: float64(time), Points: mat.NewDense(screenCells, 1, nil), Measured: mat.NewDense(screenCells, len(genes), nil), Labels: map[string][]string{},
		}
		s.Measured.Apply(func(cell, gene int, _ float64) float64 { return level(gene, time, cell) }, s.Measured)
		for cell := range screenCells {
			kind, place := "common", 0.0
			if cell < rareCells {
				kind, place = "rare", 3
			}
			s.Points.Set(cell, 0, place+0.3*math.Sin(float64(cell)))
			s.Labels["type"], s.Batches = append(s.Labels["type"], kind), append(s.Batches, fmt.Sprint(batchOf(cell)))
		}
		data.Snapshots = append(data.Snapshots, s)
	}
	model := testkit.Must(sb.Fit(t.Context(), data, coupling.Solver{}, sb.Options{Family: families.Brownian{}, Sigma: 0.5}))(t)
	return testkit.Must(fate.Fates(t.Context(), model, "type", 2))(t)
}

// batchOf puts all cells of the rare fate into one batch.
func batchOf(cell int) int { return 2 * cell / screenCells }

func rareDrivers(t *testing.T, table *fate.Table, top int) []fate.Driver {
	return slices.DeleteFunc(testkit.Must(table.Drivers(t.Context(), top))(t), func(d fate.Driver) bool { return d.Fate != "rare" })
}

func TestTheDriversOfARareFateAreMeasuredGenes(t *testing.T) {
	genes, rng := []string{"marker", "repressed", "clock", "batch", "lucky"}, rand.New(rand.NewPCG(1, 2))
	for i := range 50 {
		genes = append(genes, fmt.Sprint("noise", i))
	}
	var marker [2][2][]float64 // by time and batch
	table := screen(t, genes, func(gene, time, cell int) float64 {
		value, rare := rng.Float64(), cell < rareCells
		switch genes[gene] {
		case "marker":
			if value = 0; cell%5 == 0 || (rare && cell%3 > 0) {
				value = 1 + float64(time)
			}
			if time < 2 {
				marker[time][batchOf(cell)] = append(marker[time][batchOf(cell)], value)
			}
		case "repressed":
			if value += 2; rare {
				value = 0
			}
		case "clock":
			value = float64(time)
		case "batch":
			value += 100 * float64(batchOf(cell))
		case "lucky":
			if value = 0; cell == 1 && time == 0 {
				value = 1
			}
		}
		return value
	})
	var values, probabilities []float64
	for time, batches := range marker {
		for batch, own := range batches {
			rare := mat.Col(nil, 1, table.Probabilities[time])[batch*len(own):][:len(own)]
			for i := range own {
				values, probabilities = append(values, own[i]-stat.Mean(own, nil)), append(probabilities, rare[i]-stat.Mean(rare, nil))
			}
		}
	}
	top := rareDrivers(t, table, 2)
	if top[0].Feature != "marker" || top[1].Feature != "repressed" || math.Abs(top[0].Correlation-stat.Correlation(values, probabilities, nil)) > 1e-9 ||
		math.Abs(top[0].Expressed-65.0/screenCells) > 1e-9 {
		t.Errorf("got %+v, want the marker with %g, and then the repressed gene", top, stat.Correlation(values, probabilities, nil))
	}
	all := rareDrivers(t, table, len(genes))
	for _, d := range all {
		// One cell in 17 of its batch has the fate, so the lucky gene is no surprise, although its correlation is the largest.
		if d.Feature == "clock" || (d.QValue <= fate.Significant) != (d.Feature == "marker" || d.Feature == "repressed") || d.QValue < d.PValue ||
			(d.Feature == "lucky" && (d != all[0] || d.PValue < 0.03)) {
			t.Errorf("got %+v", d)
		}
	}
}

// A gene that is 0 or 1 makes the permutation test Fisher's exact one. A continuous approximation gives its mid-p value.
func TestAPValueIsNearThatOfFishersExactTest(t *testing.T) {
	const expressing, batch = 10, screenCells / 2
	for _, overlap := range []int{2, 5} {
		d := rareDrivers(t, screen(t, []string{"gene"}, func(_, time, cell int) float64 {
			if first := rareCells - overlap; time == 0 && cell >= first && cell < first+expressing {
				return 1
			}
			return 0
		}), 1)[0]
		exact := 0.0
		for k := overlap; k <= rareCells; k++ {
			exact += min(float64(k-overlap+1), 2) * combin.GeneralizedBinomial(rareCells, float64(k)) * combin.GeneralizedBinomial(batch-rareCells, float64(expressing-k)) /
				combin.GeneralizedBinomial(batch, expressing)
		}
		if math.Abs(d.PValue/exact-1) > 0.3 {
			t.Errorf("with %d cells in common, got %g, want %g", overlap, d.PValue, exact)
		}
	}
}

func TestPValuesOfRareNullGenesAreHonest(t *testing.T) {
	genes, rng := make([]string, cmp.Or(1000**repeats, 3000)), rand.New(rand.NewPCG(3, 4))
	for gene := range genes {
		genes[gene] = fmt.Sprint("null", gene)
	}
	drivers := rareDrivers(t, screen(t, genes, func(gene, _, _ int) float64 {
		if rng.Float64() < 0.002*float64(1+gene%25) {
			return 0.5 + rng.ExpFloat64()
		}
		return 0
	}), len(genes))
	for _, level := range []float64{0.05, 0.01, 0.001, 0.0001} {
		var small, byFisher float64
		for _, d := range drivers {
			if d.PValue <= level {
				small++
			}
			if 2*distuv.UnitNormal.Survival(math.Abs(math.Atanh(d.Correlation))*math.Sqrt(2*screenCells-6)) <= level {
				byFisher++
			}
		}
		// Only the upper tail can be extreme, and it has half of the level.
		want := level * float64(len(drivers))
		if t.Logf("under %g: %g of %d, and %g by Fisher's z", level, small, len(drivers), byFisher); small > want+2*math.Sqrt(want) || small < want/4-2 {
			t.Errorf("%g p-values are under %g, want at most about %g", small, level, want)
		}
	}
}

func TestAReconstructedGeneIsNoDriver(t *testing.T) {
	model := twoLineages()
	model.Data.Origin = &datasets.Origin{Columns: []string{"gene"}, Transform: &datasets.Transform{Mean: []float64{0}, Loadings: []float64{1}}}
	if _, err := testkit.Must(fate.Fates(t.Context(), model, "type", 1))(t).Drivers(t.Context(), 1); !errors.Is(err, fate.ErrNoMeasurements) {
		t.Errorf("got %v", err)
	}
}
