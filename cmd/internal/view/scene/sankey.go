package scene

import (
	"cmp"
	"image/color"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/sb/fate"
)

// Sankey is the flow between the kinds of one condition. Stages are counted across from 0, and heights are shares from the bottom.
type Sankey struct {
	Condition string
	Times     []float64
	Stages    []fate.Stage
	Bands     []Band // the ribbons, and over them the bars
}

// Band is a ribbon from one stage to the next or, with the same stage at both ends, the bar of a kind.
type Band struct {
	Kind     int // that it starts from
	Into     int // the kind that it leads to
	From, To End
}

// End is one side of a band.
type End struct {
	Stage     int
	Low, High float64
}

// Key is one entry of a legend.
type Key struct {
	Name   string
	Colour color.NRGBA
}

// MostStages is how many a Sankey diagram has room for.
const MostStages = 13

// Sankeys lays out the table's flows for each condition that is shown. It also returns the legend of their kinds, from the top down.
func (f *Fates) Sankeys(stages []fate.Stage) (all []Sankey, legend []Key) {
	const mostKeys = MostValues
	order, peaks := f.order(), make([]float64, len(f.Kinds()))
	for _, part := range f.scene.Each() {
		own := slices.DeleteFunc(slices.Clone(stages), func(s fate.Stage) bool { return s.Condition != part.Condition })
		if len(own) > 1 {
			all = append(all, newSankey(own, order))
		}
		for _, stage := range own {
			for kind, share := range stage.Shares {
				peaks[kind] = max(peaks[kind], share)
			}
		}
	}
	least := slices.Sorted(slices.Values(peaks))[max(0, len(peaks)-mostKeys)]
	for _, kind := range order {
		if peaks[kind] > 0 && peaks[kind] >= least && len(legend) < mostKeys {
			legend = append(legend, Key{f.Name(kind), f.Colour(kind)})
		}
	}
	return all, legend
}

// order puts the commonest fate at the top, the second at the bottom, and each other kind nearer the one that it leads to.
func (f *Fates) order() []int {
	kinds := f.Kinds()
	order, leaning, counts := make([]int, len(kinds)), make([]float64, len(kinds)), make([]float64, len(kinds))
	for _, t := range f.Transitions() {
		kind := slices.Index(kinds, t.From)
		counts[kind] += float64(t.Count)
		for place, sign := range []float64{1, -1}[:min(len(f.Shown), 2)] {
			leaning[kind] += sign * float64(t.Count) * t.Probabilities[f.Shown[place]]
		}
	}
	for kind := range order {
		order[kind], leaning[kind] = kind, leaning[kind]/max(counts[kind], 1)
	}
	for place, end := range []float64{2, -2}[:min(len(f.Shown), 2)] {
		leaning[f.Shown[place]] = end
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(leaning[b], leaning[a]) })
	return order
}

func newSankey(stages []fate.Stage, order []int) Sankey {
	const gaps, thinnest = 0.12, 0.002 // of the height
	s, tops := Sankey{Condition: stages[0].Condition, Stages: stages}, make([][]float64, len(stages))
	var bars []Band
	for k, stage := range stages {
		s.Times, tops[k] = append(s.Times, stage.Time), make([]float64, len(order))
		present := slices.DeleteFunc(slices.Clone(order), func(kind int) bool { return stage.Shares[kind] == 0 })
		gap := gaps / float64(max(len(order)-1, 2))
		top := 1 - (gaps-gap*float64(len(present)-1))/2
		for _, kind := range present {
			end := End{k, top - (1-gaps)*stage.Shares[kind], top}
			bars, tops[k][kind], top = append(bars, Band{kind, kind, end, end}), top, end.Low-gap
		}
	}
	for k, stage := range stages[:len(stages)-1] {
		leaving, arriving := slices.Clone(tops[k]), slices.Clone(tops[k+1])
		for _, to := range order {
			// With growth, or a state that ends, less or more arrives than the bar is high. The ribbons then taper.
			arrived := mat.Sum(stage.Next.ColView(to))
			for _, from := range order {
				share := stage.Next.At(from, to)
				if share == 0 {
					continue
				}
				out, in := (1-gaps)*share, (1-gaps)*share/arrived*stages[k+1].Shares[to]
				if max(out, in) > thinnest {
					s.Bands = append(s.Bands, Band{from, to, End{k, leaving[from] - out, leaving[from]}, End{k + 1, arriving[to] - in, arriving[to]}})
				}
				leaving[from], arriving[to] = leaving[from]-out, arriving[to]-in
			}
		}
	}
	s.Bands = append(s.Bands, bars...)
	return s
}

// Thickest returns at most so many of the bands, in their order. A label with many values has too many to draw.
func (s Sankey) Thickest(most int) []Band {
	thickness := func(b Band) float64 { return max(b.From.High-b.From.Low, b.To.High-b.To.Low) }
	if len(s.Bands) <= most {
		return s.Bands
	}
	least := thickness(slices.SortedFunc(slices.Values(s.Bands), func(a, b Band) int { return cmp.Compare(thickness(b), thickness(a)) })[most])
	return slices.DeleteFunc(slices.Clone(s.Bands), func(b Band) bool { return thickness(b) <= least })
}

// Outline returns the corners of a band, with stages across and heights up.
func (b Band) Outline() (outline Line) {
	const half, steps = 0.07, 16 // of a bar's width
	left, right := float64(b.From.Stage)+half, float64(b.To.Stage)-half
	if b.IsBar() {
		return Line{{left, b.From.Low}, {right, b.From.Low}, {right, b.From.High}, {left, b.From.High}}
	}
	var back Line
	for k := range steps + 1 {
		u := float64(k) / steps
		x, eased := left+u*(right-left), u*u*(3-2*u)
		outline = append(outline, [2]float64{x, b.From.Low + eased*(b.To.Low-b.From.Low)})
		back = append(back, [2]float64{x, b.From.High + eased*(b.To.High-b.From.High)})
	}
	slices.Reverse(back)
	return append(outline, back...)
}

// Opacity is less for a ribbon than for a bar, since ribbons cross.
func (b Band) Opacity() float64 {
	if b.IsBar() {
		return 1
	}
	return 0.38
}

// IsBar tells a bar from a ribbon.
func (b Band) IsBar() bool { return b.From.Stage == b.To.Stage }
