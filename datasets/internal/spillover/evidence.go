// Package spillover tells from a cytometer's events whether a spillover matrix has been applied to them already.
//
// Raw events are y = aS + noise, with amounts a that are not negative, and compensated ones are y = a + noise. So each hypothesis
// implies amounts, yS⁻¹ or y, and the evidence is how much likelier the one set is than the other. Two things about amounts can be
// expected without knowing the markers. Among the cells that are bright in one dye, some often lack another: the floor of that channel
// is then at zero. And many markers are unrelated. Anything else is possible too, so a population that is merely bright in both
// channels, or in which they are opposed, gives little evidence either way.
package spillover

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sbirr/sbirr/internal/tuned"
)

// Evidence is what the events of one file say.
type Evidence struct {
	// Raw is the logarithm of the likelihood ratio of raw values to compensated ones.
	Raw float64
	// Against is the channel that speaks most against raw values. Before and After are its medians, as it is and if it is compensated,
	// among the events into which the most light spills.
	Against       int
	Before, After float64
	// Matters says that the matrix would move some channel by more than its noise in a tenth of the events, or by far more in a hundredth.
	Matters bool
}

// Weigh takes a row for each event, with the channels of the matrix s and of its inverse.
func Weigh(events, s, inverse *mat.Dense) (e Evidence) {
	y := usable(events)
	if y == nil {
		return e
	}
	w := weighing{s: s, inverse: inverse}
	w.y.CloneFrom(y.T())
	w.x.Mul(inverse.T(), &w.y)
	w.remixed.Mul(s.T(), &w.y)
	channels, _ := s.Dims()
	for j := range channels {
		values := slices.Sorted(slices.Values(w.y.RawRowView(j)))
		centre, spread := lowest(values)
		w.centre, w.spread = append(w.centre, centre), append(w.spread, spread)
		w.belowZero = append(w.belowZero, quantile(values, lowTail)/distuv.UnitNormal.Quantile(lowTail))
	}
	least, dark := 0.0, 0.0
	for j := range channels {
		c := w.channel(j)
		if c.Raw < least {
			least, e.Against, e.Before, e.After = c.Raw, j, c.Before, c.After
		}
		e.Raw, e.Matters = e.Raw+c.Raw, e.Matters || c.Matters
		dark = min(dark, w.darkEvidence(j))
	}
	e.Raw += dark
	return e
}

// Pool returns the evidence of several files that are all raw or all compensated. They share their markers and the errors of their
// matrix, so their evidence does not add up. It is averaged instead, and weighted by its square, so that unstained tubes do not dilute it.
func Pool(files []float64) float64 {
	var sum, weights float64
	for _, e := range files {
		sum, weights = sum+e*e*e, weights+e*e
	}
	return sum / cmp.Or(weights, 1)
}

// usable returns the events that are finite and saturate no detector, or nil. Saturation shows as a tie for a channel's largest value.
func usable(events *mat.Dense) *mat.Dense {
	n, d := events.Dims()
	top, ties := slices.Repeat([]float64{math.Inf(-1)}, d), make([]int, d)
	for i := range n {
		for j, v := range events.RawRowView(i) {
			if v > top[j] {
				top[j], ties[j] = v, 1
			} else if v == top[j] {
				ties[j]++
			}
		}
	}
	var kept []float64
	for i := range n {
		row, isGood := events.RawRowView(i), true
		for j, v := range row {
			isGood = isGood && math.Abs(v) < math.MaxFloat32 && (v < top[j] || ties[j] == 1 || 2*ties[j] > n)
		}
		if isGood {
			kept = append(kept, row...)
		}
	}
	if kept == nil {
		return nil
	}
	return mat.NewDense(len(kept)/d, d, kept)
}

// weighing holds the events with a row for each channel.
type weighing struct {
	s, inverse    *mat.Dense
	y, x, remixed mat.Dense // as they are, times S⁻¹, and times S
	centre        []float64 // of each channel's lowest population
	spread        []float64 // its standard deviation
	belowZero     []float64 // and the one that its negative values imply
}

// dark describes a compensated channel in events without dye: its noise, and the spill that the matrix ascribes to their autofluorescence,
// which follows no matrix. The lowest population of a channel that is stained in all cells is far brighter and wider than that. So no detector
// is taken to be much noisier than this one unless its negative values show it, and autofluorescence stays within a few times the noise.
func (w *weighing) dark(j int) (noise, background float64) {
	for i, spread := range w.spread {
		own := max(min(spread, tuned.NoisierDetector*w.spread[j]), w.belowZero[i])
		if noise = math.Hypot(noise, w.inverse.At(i, j)*own); i != j {
			background += math.Abs(w.s.At(i, j)) * max(0, min(w.centre[i], tuned.Autofluorescence*own))
		}
	}
	return noise, background
}

// darkWithin is the number of standard deviations that a dark population reaches from its centre.
const darkWithin = 3

// channel weighs the light that spills into one detector. Only the events in which that stands out from the noise say anything.
func (w *weighing) channel(j int) (e Evidence) {
	y, x := w.y.RawRowView(j), w.x.RawRowView(j)
	noise, background := w.dark(j)
	spill := floats.SubTo(make([]float64, len(y)), y, x)
	var bright []int
	moved := 0
	for i, u := range spill {
		if u > background+tuned.BrightSpill*noise {
			bright = append(bright, i)
		}
		if math.Abs(u) > noise {
			moved++
		}
	}
	e.Matters = 10*moved > len(y) || 100*len(bright) > len(y)
	// A population that is stained throughout has no dark events to stand out from. Its floor says nothing, but its correlation does.
	isUniform := len(bright) < tuned.FewestBright
	if isUniform {
		centre, spread := lowest(slices.Sorted(slices.Values(spill)))
		if len(y) < tuned.FewestBright || centre < darkWithin*spread || w.centre[j] < darkWithin*w.spread[j] {
			return e
		}
		bright = make([]int, len(y))
		for i := range bright {
			bright[i] = i
		}
	}
	slices.SortFunc(bright, func(a, b int) int { return cmp.Compare(spill[b], spill[a]) })
	brightest := bright[:max(len(bright)/4, min(len(bright), 4*tuned.FewestBright))]
	e.Before, e.After = median(of(brightest, func(i int) float64 { return y[i] })), median(of(brightest, func(i int) float64 { return x[i] }))
	if isUniform {
		e.Raw = w.relation(j, bright, spill)
		return e
	}
	usual := spill[brightest[len(brightest)/2]]
	// The error of the spill, as a share of it, grows with the brightness of the dyes that it comes from.
	offsets := of(brightest, func(i int) (sum float64) {
		for k := range w.spread {
			if k != j && w.s.At(k, j) != 0 {
				sum += w.x.At(k, i) * w.x.At(k, i)
			}
		}
		return tuned.MatrixOffset * math.Sqrt(sum) / spill[i]
	})
	floor, spread := lowest(slices.Sorted(slices.Values(of(brightest, func(i int) float64 { return y[i] / spill[i] }))))
	e.Raw = floorEvidence(floor, math.Hypot(median(offsets), max(spread, math.Hypot(noise, background)/usual)))

	// Where markers rise together, compensation may empty a channel by chance, and an empty channel is also unrelated to any other. That is one
	// coincidence, and not two.
	if relation := w.relation(j, bright, spill); relation > 0 && e.Raw > 0 {
		e.Raw = max(e.Raw, relation)
	} else {
		e.Raw += relation
	}
	if math.IsNaN(e.Raw) || math.IsInf(e.Raw, 0) {
		e.Raw = 0
	}
	return e
}

// relation weighs the correlation of a channel with the spill into it, in some events.
func (w *weighing) relation(j int, events []int, spill []float64) float64 {
	const enough = 400 // events for a correlation, whose error is then small beside UnrelatedSpread
	some := make([]int, min(len(events), enough))
	for k := range some {
		some[k] = events[k*len(events)/len(some)]
	}
	ranked := func(value func(i int) float64) []float64 { return ranks(of(some, value)) }
	own, unmixed := func(i int) float64 { return w.y.At(j, i) }, func(i int) float64 { return w.x.At(j, i) }
	ifRaw := correlation(ranked(unmixed), ranked(func(i int) float64 { return spill[i] }))
	ifCompensated := correlation(ranked(own), ranked(func(i int) float64 { return w.remixed.At(j, i) - w.s.At(j, j)*own(i) }))
	return relationEvidence(ifRaw, ifCompensated, len(some))
}

// floorEvidence weighs the least value of a channel, in units of the spill into it. The least amount of its dye is that if the values are
// compensated, and one less if they are raw. With equal chances, some cells lack the dye, and that amount is zero within the doubt; or all
// have it, and it may be anywhere above zero.
func floorEvidence(floor, doubt float64) float64 {
	const tails = 4
	errors := distuv.StudentsT{Sigma: math.Hypot(tuned.MatrixError, doubt), Nu: tails}
	density := func(amount float64) float64 { return errors.Prob(amount) + errors.CDF(amount)/tuned.FloorRange }
	return math.Log(density(floor-1) / density(floor))
}

// relationEvidence weighs the correlations of a marker with those that spill into it, under each hypothesis. Compensation only shifts the
// slope of that line, so the prior is on the slope, in units of the scatter about it. With equal chances the markers are unrelated, or the
// correlation may be anything. Both hypotheses get the same density for that, so only a coincidence counts: that one of them makes a
// strong relation vanish.
func relationEvidence(ifRaw, ifCompensated float64, events int) float64 {
	const widest = 6 // the range over which Fisher's transform of a correlation is spread evenly, which reaches ±0.995
	sampling := 1 / float64(events-1)
	slope := func(r float64) float64 { return math.Abs(r) / math.Sqrt(1-r*r+sampling) }
	unrelated := distuv.Normal{Sigma: math.Sqrt(tuned.UnrelatedSpread*tuned.UnrelatedSpread + sampling)}
	related := 1 / (widest * math.Hypot(1, max(slope(ifRaw), slope(ifCompensated))))
	return math.Log((unrelated.Prob(slope(ifRaw)) + related) / (unrelated.Prob(slope(ifCompensated)) + related))
}

// darkEvidence weighs the noise of the events that are dark in a channel and in the one that spills most into it. The noise of two detectors
// is independent, and compensation makes it opposed. Autofluorescence raises the correlation by an unknown amount, so this is a floor too,
// in units of what compensation takes away. It never speaks for raw values, because spectral unmixing and made-up data need not show it.
func (w *weighing) darkEvidence(j int) float64 {
	into := mat.Col(nil, j, w.s)
	into[j] = 0
	i := floats.MaxIdx(into)
	isNoise := func(k int) bool { return w.spread[k] < darkWithin*w.belowZero[k] } // a dim population has no negative values
	if i == j || !isNoise(i) || !isNoise(j) {
		return 0
	}
	var a, b []float64
	for k, v := range w.y.RawRowView(j) {
		if other := w.y.At(i, k); v < w.centre[j]+darkWithin*w.spread[j] && other < w.centre[i]+darkWithin*w.spread[i] {
			a, b = append(a, v), append(b, other)
		}
	}
	wi, wj := w.inverse.ColView(i), w.inverse.ColView(j)
	taken := -mat.Dot(wi, wj) / math.Sqrt(mat.Dot(wi, wi)*mat.Dot(wj, wj))
	if len(a) < 4*tuned.FewestBright || !(taken > 0) {
		return 0
	}
	return min(0, floorEvidence(1+correlation(a, b)/taken, math.Sqrt(tuned.DarkCorrelation*tuned.DarkCorrelation+1/float64(len(a)))/taken))
}

const lowTail = 0.025

// lowest returns the centre and the standard deviation of the normal distribution that matches the low end of some sorted values. If the
// instrument has piled up many at its least value, it matches those just above.
func lowest(sorted []float64) (centre, spread float64) {
	const width = 0.15
	piled, _ := slices.BinarySearch(sorted, math.Nextafter(sorted[0], math.Inf(1)))
	if piled == len(sorted) {
		return sorted[0], 0
	}
	low := max(lowTail, (float64(piled)-0.5)/float64(len(sorted)))
	high := min(low+max(width, 1/float64(len(sorted))), (1+low)/2)
	z := distuv.UnitNormal.Quantile
	spread = (quantile(sorted, high) - quantile(sorted, low)) / (z(high) - z(low))
	return quantile(sorted, high) - z(high)*spread, spread
}

// quantile interpolates between values that each stand in the middle of their share.
func quantile(sorted []float64, p float64) float64 {
	place, part := math.Modf(max(0, p*float64(len(sorted))-0.5))
	return (1-part)*sorted[int(place)] + part*sorted[min(int(place)+1, len(sorted)-1)]
}

func median(values []float64) float64 { return quantile(slices.Sorted(slices.Values(values)), 0.5) }

func of(events []int, value func(i int) float64) []float64 {
	values := make([]float64, len(events))
	for k, i := range events {
		values[k] = value(i)
	}
	return values
}

// correlation is 0 if either is constant.
func correlation(a, b []float64) float64 {
	if r := stat.Correlation(a, b, nil); !math.IsNaN(r) {
		return r
	}
	return 0
}

// ranks keeps a few clumps that are bright in all channels from deciding a correlation. Tied values get the mean of their places.
func ranks(values []float64) []float64 {
	sorted, order, ranked := slices.Clone(values), make([]int, len(values)), make([]float64, len(values))
	floats.Argsort(sorted, order)
	for first, end := 0, 0; first < len(sorted); first = end {
		for end < len(sorted) && sorted[end] == sorted[first] {
			end++
		}
		for _, i := range order[first:end] {
			ranked[i] = float64(first+end) / 2
		}
	}
	return ranked
}
