package datasets_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sbirr/sbirr/datasets"
)

// dish is some cells of one time and batch, of which a share are of the second kind.
type dish struct {
	time, batch, cells int
	share              float64
}

// batched returns counts in which the time, the kind of cell and the batch each multiply every gene by a factor of their own. The
// logarithm of a batch's has the given spread.
func batched(spread float64, dishes ...dish) atlas {
	const genes = 80
	factors := func(label uint64, spread float64) []float64 {
		rng, logs := rand.New(rand.NewPCG(label, 9)), make([]float64, genes)
		for j := range logs {
			logs[j] = spread * rng.NormFloat64()
		}
		return logs
	}
	rng, a := rand.New(rand.NewPCG(5, 6)), atlas{obs: map[string][]string{}}
	base, ofTime, ofKind := factors(1, 0.5), factors(2, 0.25), factors(3, 0.6)
	var counts []float64
	for _, d := range dishes {
		ofBatch := factors(10+uint64(d.batch), spread)
		for i := range d.cells {
			kind := math.Floor(float64(i)/float64(d.cells) + d.share)
			for j := range genes {
				mean := 5 * math.Exp(base[j]+float64(d.time)*ofTime[j]+kind*ofKind[j]+ofBatch[j])
				counts = append(counts, distuv.Poisson{Lambda: mean, Src: rng}.Rand())
			}
			for name, value := range map[string]any{"time": d.time, "batch": fmt.Sprint("b", d.batch), "kind": kind} {
				a.obs[name] = append(a.obs[name], fmt.Sprint(value))
			}
		}
	}
	a.x = mat.NewDense(len(counts)/genes, genes, counts)
	return a
}

// apart returns the distance between the mean cells of the first kind in two dishes.
func apart(data *datasets.Data, a, b dish) float64 {
	mean := func(d dish) []float64 {
		s := data.Snapshots[d.time]
		s.Weights = make([]float64, s.Len())
		for i, batch := range s.Batches {
			if batch == fmt.Sprint("b", d.batch) && s.Labels["kind"][i] == "0" {
				s.Weights[i] = 1
			}
		}
		return s.Mean()
	}
	return floats.Distance(mean(a), mean(b), 2)
}

// mostLeft bounds the share of a batch effect that stays. Sampling noise alone is about half as much.
const mostLeft = 0.3

var (
	byBatch   = datasets.Options{Batch: "batch"}
	corrected = datasets.Preprocessing{Normalize: true, PCA: 6}
	plainPCA  = datasets.Preprocessing{Normalize: true, PCA: 6, PlainPCA: true}
)

// The first two dishes of each design are of one time, and the last is of a later one.
func TestComponentsLoseTheBatchAndKeepTheTime(t *testing.T) {
	for name, dishes := range map[string][]dish{
		"crossed":      {{0, 0, 60, 0.5}, {0, 1, 60, 0.5}, {1, 0, 60, 0.5}, {1, 1, 60, 0.5}},
		"lopsided":     {{0, 0, 120, 0.5}, {0, 1, 30, 0.5}, {1, 0, 30, 0.5}, {1, 1, 120, 0.5}},
		"a chain":      {{0, 0, 80, 0.5}, {0, 1, 80, 0.5}, {1, 1, 80, 0.5}, {1, 2, 80, 0.5}, {2, 2, 80, 0.5}},
		"uneven kinds": {{0, 0, 100, 0.2}, {0, 1, 100, 0.8}, {1, 0, 100, 0.2}, {1, 1, 100, 0.8}},
		"a lone kind":  {{0, 0, 80, 0}, {0, 1, 80, 0.6}, {1, 0, 80, 0}, {1, 1, 80, 0.6}},
	} {
		first, second, last := dishes[0], dishes[1], dishes[len(dishes)-1]
		cells, clean := batched(0.3, dishes...), batched(0, dishes...)
		with, without, truth := cells.read(t, byBatch, plainPCA), cells.read(t, byBatch, corrected), clean.read(t, byBatch, plainPCA)
		left, kept := apart(without, first, second)/apart(with, first, second), apart(without, first, last)/apart(truth, first, last)
		harm := (apart(clean.read(t, byBatch, corrected), first, second) - apart(truth, first, second)) / apart(truth, first, last)
		if left > mostLeft || math.Abs(kept-1) > 0.15 || harm > 0.05 || strings.Contains(fmt.Sprint(without.Notes), "confounded") {
			t.Errorf("%s: %.2f of the batch effect is left and %.2f of the time's, and %.2f is made up without one; %q", name, left, kept, harm, without.Notes)
		}
	}
}

func TestConfoundedBatchesAreNamed(t *testing.T) {
	alone := batched(0.3, dish{0, 0, 30, 0.5}, dish{1, 1, 30, 0.5}, dish{1, 0, 3, 0.5})
	data := alone.read(t, byBatch, corrected)
	if requireNote(t, data, "no batch effect is removed"); !reflect.DeepEqual(data.Transform(), alone.read(t, byBatch, plainPCA).Transform()) {
		t.Error("something is removed from batches that are confounded with time")
	}
	nested := []dish{{0, 0, 60, 0.5}, {0, 1, 60, 0.5}, {1, 2, 60, 0.5}, {1, 3, 60, 0.5}}
	cells := batched(0.3, nested...)
	with, without := cells.read(t, byBatch, plainPCA), cells.read(t, byBatch, corrected)
	requireNote(t, without, `("b0", "b1") and ("b2", "b3")`)
	change := func(d *datasets.Data) float64 {
		return floats.Distance(d.Snapshots[0].Mean(), d.Snapshots[1].Mean(), 2)
	}
	if left := apart(without, nested[2], nested[3]) / apart(with, nested[2], nested[3]); left > mostLeft || math.Abs(change(without)/change(with)-1) > 0.02 {
		t.Errorf("%.2f of the effect between replicates is left, and the times are %g apart, not %g", left, change(without), change(with))
	}
	cells.obs["drug"] = each(240, func(i int) any { return []string{"a", "b"}[i/60%2] })
	requireNote(t, cells.read(t, datasets.Options{Batch: "batch", Condition: "drug"}, corrected), "confounded with time or condition: no two")
}

func TestOnlyTrainingCellsShowBatchEffectsAndAllLoseThem(t *testing.T) {
	dishes := []dish{{0, 0, 50, 0.5}, {0, 1, 50, 0.5}, {1, 0, 50, 0.5}, {1, 1, 50, 0.5}, {1, 2, 20, 0.5}}
	cells := batched(0.3, dishes...)
	data := cells.read(t, byBatch, corrected, 1)
	requireNote(t, data, `no fitted row is in the batches "b2"`)
	changed := cells.with(func(i, j int, v float64) float64 { return v + float64(i/150*(j%5)) })
	if !reflect.DeepEqual(data.Transform(), changed.read(t, byBatch, corrected, 1).Transform()) {
		t.Error("the held-out cells have changed the preprocessing")
	}
	if left := apart(data, dishes[2], dishes[3]) / apart(cells.read(t, byBatch, plainPCA, 1), dishes[2], dishes[3]); left > mostLeft {
		t.Errorf("%.2f of the effect is left in the held-out cells", left)
	}
	like := datasets.Options{Like: data.Origin}
	if !mat.Equal(cells.read(t, like, datasets.Preprocessing{}).Snapshots[1].Points, data.Snapshots[1].Points) {
		t.Error("the same cells have other components when they are read alike")
	}
	delete(cells.obs, "batch")
	requireNote(t, cells.read(t, like, datasets.Preprocessing{}), "these rows name no batches")
}

func TestTheComponentsAreThoseOfTheCorrectedCells(t *testing.T) {
	data := batched(0.3, dish{0, 0, 70, 0.5}, dish{0, 1, 30, 0.3}, dish{1, 0, 20, 0.5}, dish{1, 1, 40, 0.5}).read(t, byBatch, corrected)
	var all, products mat.Dense
	all.Stack(data.Snapshots[0].Points, data.Snapshots[1].Points)
	products.Mul(all.T(), &all)
	explained := data.Transform().Explained
	if sum := mat.Sum(all.ColView(0)); math.Abs(sum)+math.Abs(products.At(0, 1))+math.Abs(products.At(1, 1)/products.At(0, 0)-explained[1]/explained[0]) > 1e-6 {
		t.Errorf("they add up to %g, have the products %v, and explain %v", sum, products.RawRowView(0), explained)
	}
}
