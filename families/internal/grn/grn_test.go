package grn

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families/internal/diffusion"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/sde"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/internal/testkit/genes"
)

func simulated(t *testing.T, s genes.Study) *datasets.Data {
	t.Helper()
	table, _ := s.Simulate()
	return testkit.Must(datasets.ReadCSV(strings.NewReader(table), datasets.Options{}))(t)
}

// someLaw returns a study, and parameters with random weights and one stimulus.
func someLaw(t *testing.T, s genes.Study) (*Study, autodiff.Params) {
	t.Helper()
	study, rng := NewStudy(simulated(t, s), map[string]int{"": 0}, nil), rand.New(rand.NewPCG(1, 2))
	params := Start(study.Scales, s.Times[1], 1)
	for _, name := range []string{Weights, Stimulus} {
		for i := range params.Value(name) {
			params.Value(name)[i] = 1.5 * rng.NormFloat64()
		}
	}
	return study, params
}

// The couplings count as fixed in the gradient, so the differences replay them.
func TestTheGradientAgreesWithFiniteDifferences(t *testing.T) {
	for _, s := range []genes.Study{{Genes: 3, Cells: 40, Times: []float64{0, 4, 10, 14}}, {Genes: 9, Cells: 3, Times: []float64{0, 8}}} {
		study, start := someLaw(t, s)
		study.series[0].knockouts = []int{1}
		f := &fit{dim: study.dim, series: study.series, start: start, batch: 8, turns: 1, program: testkit.Must(compileLeg(start, autodiff.Float64))(t)}
		d, params := f.newDescent(true, rand.New(rand.NewPCG(3, 3))), start.Clone()
		params.Value(Lag)[0] *= 1.3
		vec.Affine(params.Value(Level), params.Value(Level), 1.1, 0)
		var values []*float64
		for _, p := range params {
			for i := 0; i < len(p.Value) && !p.Fixed; i++ {
				values = append(values, &p.Value[i])
			}
		}
		grad := make([]float64, len(values))
		want := testkit.Must(d.gradient(params, grad))(t)
		replay := func() (loss float64) {
			r, own := d.rollout, d.series[0]
			cells, used := r.starts[0].cells, 0
			for k, to := range own.snapshots[1:] {
				if k > 0 {
					cells = r.starts[k].move(cells, own.snapshots[k])
				}
				for range to.legs {
					m := r.legs[used].machine
					m.ParamsChanged()
					m.Set(inGenes, cells.genes)
					m.Set(inProteins, cells.proteins)
					cells, used = batch{testkit.Must(m.Get(outGenes))(t), testkit.Must(m.Get(outProteins))(t), testkit.Must(m.Get(outSquashed))(t)}, used+1
				}
				loss += d.comparison.loss(d.targets[0][k], cells.genes, cells.squashed, d.targets[0][k].cells/d.cells)
			}
			return loss + d.addPriors(params, make([]float64, len(grad)))
		}
		if got := replay(); math.Abs(got-want) > 1e-9 {
			t.Fatalf("the replayed loss is %g, want %g", got, want)
		}
		for i, v := range values {
			const h = 1e-6
			*v += h
			above := replay()
			*v -= 2 * h
			slope := (above - replay()) / (2 * h)
			if *v += h; math.Abs(slope-grad[i]) > 1e-5*(1+math.Abs(slope)) {
				t.Errorf("%d genes, value %d: the gradient is %g, and the differences give %g", s.Genes, i, grad[i], slope)
			}
		}
	}
}

// What is fitted in a few exponential steps must be the law that the model then simulates.
func TestLegsFollowTheDriftAndTheDiffusion(t *testing.T) {
	const n, span, steps = 4000, 8, 256
	study, params := someLaw(t, genes.Study{Genes: 3, Cells: 50, Times: []float64{0, span}})
	copy(params.Value(Noise), []float64{0.1, 0.2, 0.05})
	rng, own := rand.New(rand.NewPCG(4, 4)), study.series[0]
	r := newRollout(testkit.Must(compileLeg(params, autodiff.Float64))(t), params, n, rng)
	if err := r.forward(own, own.samples(3, false, rng), false, nil); err != nil {
		t.Fatal(err)
	}
	var x []float64
	for i := 0; i < 3*n; i += 3 {
		for j, v := range r.starts[0].cells.genes[i:][:3] {
			x = append(x, study.Floor[j]+v*study.Unit[j])
		}
		x = append(x, r.starts[0].cells.proteins[i:][:3]...)
	}
	drift := testkit.Must(autodiff.NewField(6, params, func(g *autodiff.Graph, x, _ autodiff.Expr) autodiff.Expr { return Drift(g, x, g.Const(1)) }))(t)
	noise := testkit.Must(autodiff.NewField(6, params, func(g *autodiff.Graph, x, _ autodiff.Expr) autodiff.Expr { return Diffusion(g, x) }))(t)
	process := sde.Process{Drift: drift, Sigma: make([]float64, 6), Diffusion: &diffusion.Diffusion{Field: noise, Noisy: []int{0, 1, 2}}}
	if err := process.Integrate(x, sde.Euler{}, sde.Run{Grid: sde.Even(0, span/float64(steps), steps), Noise: sde.Gaussian(rng)}); err != nil {
		t.Fatal(err)
	}
	for j := range 3 {
		mean, spread := stat.MeanStdDev(mat.Col(nil, j, mat.NewDense(n, 3, r.arrivals[0].genes)), nil)
		wantMean, wantSpread := stat.MeanStdDev(mat.Col(nil, j, mat.NewDense(n, 6, x)), nil)
		wantMean, wantSpread = (wantMean-study.Floor[j])/study.Unit[j], wantSpread/study.Unit[j]
		if math.Abs(mean-wantMean) > 0.03 || math.Abs(spread-wantSpread) > 0.01+0.1*wantSpread {
			t.Errorf("gene %d ends at %.3f ± %.3f, and under the SDE at %.3f ± %.3f", j, mean, spread, wantMean, wantSpread)
		}
	}
}

func TestScalesAreThoseOfAGammaLaw(t *testing.T) {
	rng, cells := rand.New(rand.NewPCG(5, 5)), make([]float64, 40_000)
	for i := range len(cells) / 5 { // on in a fifth of the cells, with a mean of 100 and a shape of 2
		cells[i] = 50 * (rng.ExpFloat64() + rng.ExpFloat64())
	}
	if s := NewScales(cells, 1, nil); s.Floor[0] != 0 || math.Abs(s.Unit[0]-100) > 10 || math.Abs(s.Noise[0]-0.5) > 0.15 {
		t.Errorf("the scales are %+v", s)
	}
}

func TestDepthsAndBatchesDoNotPassForCovariation(t *testing.T) {
	covarying := func(data *datasets.Data) (count int) {
		for _, covaries := range NewStudy(data, nil, nil).covarying(slices.Repeat([]float64{1}, data.Dim()*data.Dim())) {
			if covaries {
				count++
			}
		}
		return count
	}
	s := genes.Study{Genes: 12, Cells: 400, Times: []float64{0, 6, 12, 18}, Independent: true, Depth: 0.4}
	deep := simulated(t, s)
	if count := covarying(deep); count > 2 {
		t.Errorf("%d pairs covary through depth", count)
	}
	for _, shot := range deep.Snapshots {
		shot.Points.Scale(1.5, shot.Points) // no longer counts
	}
	if count := covarying(deep); count < 40 {
		t.Errorf("only %d pairs covary where the depth stays", count)
	}
	s.Depth, s.Smooth = 0, true
	s.Times = []float64{0, 0.1, 20, 30}
	batched := simulated(t, s)
	for _, shot := range batched.Snapshots {
		shot.Points.Apply(func(i, _ int, v float64) float64 { return v * float64(1+i%2) }, shot.Points)
	}
	unnamed := covarying(batched)
	for k := range batched.Snapshots {
		batched.Snapshots[k].Batches = slices.Repeat([]string{"a", "b"}, s.Cells/2)
	}
	if named := covarying(batched); named > 2 || unnamed < 40 {
		t.Errorf("%d pairs covary through batches that are named, and %d through others", named, unnamed)
	}
}

func TestAKnockoutShowsItsTargets(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	dishes := func(knockouts []int, means ...float64) series {
		s := series{arm: -1, knockouts: knockouts}
		for time := range 3 {
			cells := make([]float64, 200*len(means))
			for i := range cells {
				cells[i] = means[i%len(means)] * rng.ExpFloat64()
			}
			s.snapshots = append(s.snapshots, snapshot{time: float64(time), cells: cells, squashed: squashed(cells)})
		}
		return s
	}
	study := &Study{dim: 5, series: []series{dishes(nil, 1, 1, 1, 1, 1), dishes([]int{0}, 0, 1, 0.3, 1, 1)}}
	want := make([]bool, 25)
	if want[2] = true; !slices.Equal(study.covarying(slices.Repeat([]float64{1}, 25)), want) {
		t.Errorf("the p-values are %v", study.knockoutEffects())
	}
}
