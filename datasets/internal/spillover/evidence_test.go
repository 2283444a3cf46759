package spillover_test

import (
	"encoding/binary"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets/internal/spillover"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/internal/tuned"
)

// pair weighs two channels whose amounts are drawn, as they are and after mixing. Dye 0 spills 0.4 into channel 1, and gets 0.1 back.
func pair(events int, draw func(rng *rand.Rand) (a, b float64)) (compensated, raw spillover.Evidence) {
	rng, s := rand.New(rand.NewPCG(7, 7)), mat.NewDense(2, 2, []float64{1, 0.4, 0.1, 1})
	amounts := mat.NewDense(events, 2, nil)
	for i := range events {
		a, b := draw(rng)
		amounts.SetRow(i, []float64{a, b})
	}
	var inverse, mixed mat.Dense
	_ = inverse.Inverse(s)
	mixed.Mul(amounts, s)
	return spillover.Weigh(amounts, s, &inverse), spillover.Weigh(&mixed, s, &inverse)
}

func TestEachSignTellsByItself(t *testing.T) {
	for name, draw := range map[string]func(*rand.Rand) (float64, float64){
		// The source hardly varies, so no correlation comes of it.
		"far below zero": func(rng *rand.Rand) (float64, float64) {
			return 9000 + 10*rng.NormFloat64(), 165 + 100*rng.NormFloat64()
		},
		// No value becomes negative.
		"a strong negative correlation": func(rng *rand.Rand) (float64, float64) {
			return 9000 + 2000*rng.NormFloat64(), 20_000 + 100*rng.NormFloat64()
		},
	} {
		compensated, raw := pair(500, draw)
		if sure := math.Log(tuned.SureOdds); compensated.Raw+math.Log(tuned.RawOdds) > -sure || raw.Raw < 0 || compensated.Against != 1 {
			t.Errorf("%s: got %+v if compensated, and %+v if raw", name, compensated, raw)
		}
	}
}

func TestCorrelationTellsInOneStainedPopulation(t *testing.T) {
	compensated, raw := pair(500, func(rng *rand.Rand) (float64, float64) {
		return 1000 + 200*rng.NormFloat64(), 2000 + 70*rng.NormFloat64()
	})
	if compensated.Raw+math.Log(tuned.RawOdds) > 0 || raw.Raw < 1 {
		t.Errorf("got %+v if compensated, and %+v if raw", compensated, raw)
	}
}

func TestRelatedMarkersAreNoSignOfCompensation(t *testing.T) {
	for name, draw := range map[string]func(*rand.Rand) (float64, float64){
		"opposed": func(rng *rand.Rand) (float64, float64) {
			a := 9000 * rng.Float64()
			return a + 50*rng.NormFloat64(), 9000 - a + 50*rng.NormFloat64()
		},
		// Before compensation, both populations have the same level in the second channel, so that it seems unrelated to the first.
		"exclusive": func(rng *rand.Rand) (float64, float64) {
			k, size := float64(rng.IntN(2)), math.Exp(0.2*rng.NormFloat64())
			return 10_000*k*size + 50*rng.NormFloat64(), 4000*(1-k)*size + 50*rng.NormFloat64()
		},
		"together": func(rng *rand.Rand) (float64, float64) {
			a := 3000 * math.Exp(rng.NormFloat64())
			return a, a * math.Exp(0.1*rng.NormFloat64())
		},
	} {
		if _, raw := pair(500, draw); raw.Raw < -0.5 || !raw.Matters {
			t.Errorf("%s: got %+v", name, raw)
		}
	}
}

func TestNoiseAloneTellsOnlyOfCompensation(t *testing.T) {
	p := newPanel(design{channels: 2, spill: 0.8, overstated: 1, markers: "unstained"}, rand.New(rand.NewPCG(3, 3)))
	p.noise, p.background = []float64{50, 50}, []float64{5, 5}
	raw, compensated := spillover.Weigh(p.events(2000, false), p.stated, p.inverse), spillover.Weigh(p.events(2000, true), p.stated, p.inverse)
	if math.Abs(raw.Raw) > 0.5 || compensated.Raw > -2 {
		t.Errorf("got %+v if raw, and %+v if compensated", raw, compensated)
	}
}

func TestUnstainedTubesDoNotDiluteThePool(t *testing.T) {
	files := []float64{-8}
	for range 131 {
		files = append(files, 0.3)
	}
	if got := spillover.Pool(files); got > -6 || spillover.Pool(files[1:]) > 0.31 || spillover.Pool([]float64{0}) != 0 {
		t.Errorf("got %g", got)
	}
}

// TestErrorRates logs the table of docs/cytometry.md. The constants were chosen on other panels: of 2, 4 and 8 channels, with
// spillover of up to 0.4.
func TestErrorRates(t *testing.T) {
	testkit.Long(t)
	const panels = 200
	rng := rand.New(rand.NewPCG(2027, 4))
	for _, row := range []struct {
		name   string
		events int
		design
		mostMissed int // compensated tubes that are compensated again without a warning
	}{
		{"several kinds of cells", 1000, design{overstated: 1, markers: "mixed"}, 4},
		{"exclusive markers", 1000, design{overstated: 1, markers: "exclusive"}, 2},
		{"opposed markers", 1000, design{overstated: 1, markers: "opposed"}, 4},
		{"an induced marker", 1000, design{overstated: 1, markers: "graded"}, 4},
		{"1% of stained cells", 1000, design{overstated: 1, markers: "rare"}, 2},
		{"all markers together", 1000, design{overstated: 1, markers: "together"}, 60},
		{"a matrix 30% too large", 1000, design{overstated: 1.3, markers: "mixed"}, 4},
		{"logarithmic and clipped", 1000, design{overstated: 1, markers: "mixed", clipped: true}, 6},
		{"60 events", 60, design{overstated: 1, markers: "mixed"}, 10},
		{"spillover under 3%", 1000, design{spill: 0.03, overstated: 1, markers: "mixed"}, 10},
		{"unstained", 1000, design{overstated: 1, markers: "unstained"}, 4},
	} {
		var wrong, silent, warned [2]int // of raw tubes, and of compensated ones
		for k := range panels {
			d := row.design
			if d.channels = []int{2, 3, 5, 6, 12, 3, 2, 20, 5, 40}[k%10]; d.spill == 0 {
				d.spill = []float64{0.15, 0.3, 0.55}[k%3]
			}
			p := newPanel(d, rng)
			for side, compensated := range []bool{false, true} {
				e := spillover.Weigh(p.events(row.events, compensated), p.stated, p.inverse)
				odds := e.Raw + math.Log(tuned.RawOdds)
				warns := math.Abs(odds) < math.Log(tuned.SureOdds) && (e.Matters || odds < 0)
				if warns {
					warned[side]++
				}
				if (odds < 0) != compensated {
					if wrong[side]++; !warns && e.Matters {
						silent[side]++
					}
				}
			}
		}
		t.Logf("%-24s of %d raw and compensated tubes: wrong %3d, of them silently where it matters %3d; warned %3d", row.name, panels, wrong, silent, warned)
		if silent[0] > panels/40 || silent[1] > row.mostMissed {
			t.Errorf("%s: too many are wrong without a warning", row.name)
		}
	}
}

func FuzzWeigh(f *testing.F) {
	seed := func(compensated bool) (raw []byte) {
		p := newPanel(design{channels: 2, spill: 0.4, overstated: 1, markers: "exclusive"}, rand.New(rand.NewPCG(1, 1)))
		for _, v := range p.events(30, compensated).RawMatrix().Data {
			raw = binary.LittleEndian.AppendUint32(raw, math.Float32bits(float32(v)))
		}
		return raw
	}
	f.Add(seed(false), 0.4, 0.1, 1.0)
	f.Add(seed(true), 0.4, 0.0, 1.0)
	f.Fuzz(func(t *testing.T, raw []byte, there, back, own float64) {
		s, values := mat.NewDense(2, 2, []float64{own, there, back, 1}), make([]float64, len(raw)/8*2)
		var inverse mat.Dense
		if len(values) == 0 || !(math.Abs(own)+math.Abs(there)+math.Abs(back) < 1e30) || inverse.Inverse(s) != nil {
			return
		}
		for i := range values {
			values[i] = float64(math.Float32frombits(binary.LittleEndian.Uint32(raw[4*i:])))
		}
		if e := spillover.Weigh(mat.NewDense(len(values)/2, 2, values), s, &inverse); !(math.Abs(e.Raw) < 1e6) {
			t.Errorf("got %+v", e)
		}
	})
}
