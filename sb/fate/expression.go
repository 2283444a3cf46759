package fate

import (
	"math"
	"slices"

	"github.com/sbirr/sbirr/internal/num/vec"
)

// expression is the measured values of the cells that drivers are found among, gene by gene.
type expression struct {
	blocks []block
	genes  [][]entry // the values that are not zero, block after block
	weight float64   // of all cells
}

// block is the cells of one snapshot and batch. They are compared only with each other.
type block struct {
	snapshot  int
	particles []int
	weights   []float64 // equal ones are 1
	weight    float64   // their sum
}

// entry is a gene's value in one cell of a block.
type entry struct {
	block, cell int32
	value       float64
}

func (t *Table) expression() *expression {
	e := &expression{genes: make([][]entry, len(t.data.Genes()))}
	for k, s := range t.data.Snapshots {
		if !t.leads(k) {
			continue
		}
		blockOf, shares, observations := map[string]int{}, s.Shares(), t.observations(k)
		t.data.EachMeasured(k, func(particle int, genes []int32, values []float64) {
			if shares[particle] == 0 {
				return
			}
			batch := ""
			if s.Batches != nil {
				batch = s.Batches[particle]
			}
			if _, ok := blockOf[batch]; !ok {
				blockOf[batch], e.blocks = len(e.blocks), append(e.blocks, block{snapshot: k})
			}
			place, weight := blockOf[batch], shares[particle]*observations
			b := &e.blocks[place]
			for i, gene := range genes {
				if values[i] != 0 {
					e.genes[gene] = append(e.genes[gene], entry{int32(place), int32(len(b.particles)), values[i]})
				}
			}
			b.particles, b.weights, b.weight, e.weight = append(b.particles, particle), append(b.weights, weight), b.weight+weight, e.weight+weight
		})
	}
	for _, entries := range e.genes {
		slices.SortStableFunc(entries, func(a, b entry) int { return int(a.block - b.block) })
	}
	return e
}

// outcome is the probability of one fate, block by block.
type outcome struct {
	// residuals are each cell's weight times its departure from the block's mean. They add up to zero.
	residuals [][]float64
	draws     []*cumulants // of a block's residuals; nil if its cells all have the same probability
	squares   float64      // the weighted sum of the squared departures
}

// outcome returns nil for a fate whose probability varies within no block.
func (e *expression) outcome(t *Table, fate int) *outcome {
	const rounding = 1e-9 // of a probability
	o := &outcome{residuals: make([][]float64, len(e.blocks)), draws: make([]*cumulants, len(e.blocks))}
	for place, b := range e.blocks {
		departures := make([]float64, len(b.particles))
		for i, particle := range b.particles {
			departures[i] = t.Probabilities[b.snapshot].At(particle, fate)
		}
		if vec.Max(departures)-vec.Min(departures) < rounding {
			continue
		}
		vec.Affine(departures, departures, 1, -vec.Dot(b.weights, departures)/b.weight)
		o.residuals[place] = make([]float64, len(departures))
		vec.Mul.Apply(o.residuals[place], departures, b.weights)
		o.squares += vec.Dot(o.residuals[place], departures)
		o.draws[place] = newCumulants(o.residuals[place])
	}
	if o.squares == 0 {
		return nil
	}
	return o
}

// geneTester sets one gene after another against a fate.
type geneTester struct {
	*expression
	outcome *outcome
	null    randomSum // scratch
}

// test returns the numbers of a gene's Driver but for its q-value, unless the gene is constant within every block.
//
// The covariance is Σ residual × value. Its null distribution holds the values fixed, and draws each cell's residual from those of its block.
// All zeros of a block make one term, so a sparse gene is quick.
func (g *geneTester) test(gene int) (d Driver, varies bool) {
	var covariance, squares, size float64
	g.null = g.null[:0]
	for entries := g.genes[gene]; len(entries) > 0; {
		place, count := entries[0].block, 1
		for count < len(entries) && entries[count].block == place {
			count++
		}
		own, b := entries[:count], g.blocks[place]
		entries = entries[count:]
		var mean, expressed float64
		for _, e := range own {
			mean, expressed = mean+b.weights[e.cell]*e.value/b.weight, expressed+b.weights[e.cell]
		}
		for _, e := range own {
			squares += b.weights[e.cell] * (e.value - mean) * (e.value - mean)
		}
		if count < len(b.weights) {
			squares += max(b.weight-expressed, 0) * mean * mean
		}
		d.Expressed, size = d.Expressed+expressed, size+b.weight*mean*mean
		if g.outcome.draws[place] != nil {
			covariance += g.addBlock(own, mean)
		}
	}
	const rounding = 1e-24 // of a sum of squares
	if squares <= rounding*size {
		return Driver{}, false
	}
	d.Correlation = max(-1, min(covariance/math.Sqrt(squares)/math.Sqrt(g.outcome.squares), 1))
	d.Expressed, d.PValue = min(d.Expressed/g.weight, 1), 1
	if math.Abs(d.Correlation) > math.Sqrt(rounding) {
		d.PValue = g.null.pValue(covariance)
	}
	return d, true
}

// addBlock adds the terms of one block to the null distribution, and returns its part of the covariance.
func (g *geneTester) addBlock(entries []entry, mean float64) (covariance float64) {
	residuals, draw := g.outcome.residuals[entries[0].block], g.outcome.draws[entries[0].block]
	cells := float64(len(residuals))
	widen := math.Sqrt(cells / (cells - 1)) // independent draws then have the variance of a permutation
	for _, e := range entries {
		covariance += residuals[e.cell] * e.value
		g.null = append(g.null, term{draw, widen * (e.value - mean), 1})
	}
	g.null = append(g.null, term{draw, -widen * mean, cells - float64(len(entries))})
	return covariance
}
