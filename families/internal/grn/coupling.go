package grn

import (
	"math"
	"math/rand/v2"

	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// coupling restarts a batch of simulated cells from a snapshot, as an ensemble Kalman filter does. Each is paired with a similar observed
// cell. It takes that cell's genes, and keeps its own proteins, which move by their regression on the change in their genes.
//
// A regulator then acts as it was observed, and not as a law that is still wrong would have it. Otherwise a descent takes the first gene of
// a cascade for the regulator of all the others, because that is the first to be simulated well.
type coupling struct {
	dim   int
	cells batch     // that go on
	gains []float64 // the slopes of those regressions

	rows, order []int
	drawn       []float64 // the squashed genes of the rows
	dots, sizes []float64
	means       [2][]float64
}

func newCoupling(cells, dim int) *coupling {
	room := func(size int) []float64 { return make([]float64, size) }
	return &coupling{
		dim: dim, cells: batch{proteins: room(cells * dim)}, gains: room(dim), rows: make([]int, cells), order: make([]int, cells),
		drawn: room(cells * dim), dots: room(cells * cells / 4), sizes: room(cells / 2), means: [2][]float64{room(dim), room(dim)},
	}
}

func (c *coupling) draw(sample []int, rng *rand.Rand) {
	for i := range c.rows {
		c.rows[i] = sample[rng.IntN(len(sample))]
	}
}

// begin returns cells of a first snapshot; see FirstProteins.
func (c *coupling) begin(s snapshot, sample []int, rng *rand.Rand) batch {
	c.draw(sample, rng)
	c.cells.genes, c.cells.proteins = cloud.Gather(c.cells.genes, s.cells, c.rows, c.dim), cloud.Gather(c.cells.proteins, s.squashed, c.rows, c.dim)
	return c.cells
}

// correct returns the cells that go on from a later snapshot.
func (c *coupling) correct(arrived batch, s snapshot, sample []int, rng *rand.Rand) batch {
	c.draw(sample, rng)
	c.pair(arrived.squashed, s)
	c.regress(arrived)
	return c.move(arrived, s)
}

// pair puts the drawn rows in the order of the simulated cells. Each in turn takes the nearest that is left. The halves of the batch are
// paired apart, since the loss needs them to be independent.
func (c *coupling) pair(simulated []float64, s snapshot) {
	n, dim := len(c.rows)/2, c.dim
	for first := 0; first < 2*n; first += n {
		rows := c.rows[first:][:n]
		c.drawn = cloud.Gather(c.drawn, s.squashed, rows, dim)
		vec.Product(n, n, dim, vec.Rows(simulated[first*dim:], dim), vec.Rows(c.drawn, dim).T(), vec.Rows(c.dots, n), vec.View{})
		for i := range n {
			c.sizes[i] = vec.Dot(c.drawn[i*dim:][:dim], c.drawn[i*dim:][:dim]) / 2
		}
		for i := range n {
			nearest, least := 0, math.Inf(1)
			for candidate, dot := range c.dots[i*n:][:n] {
				if distance := c.sizes[candidate] - dot; distance < least {
					nearest, least = candidate, distance
				}
			}
			c.order[first+i], c.sizes[nearest] = rows[nearest], math.Inf(1)
		}
	}
}

// regress sets the gains. Where a gene hardly varies, its gain tends to a half.
func (c *coupling) regress(arrived batch) {
	products, genes, proteins := c.drawn[:len(arrived.genes)], c.means[0], c.means[1]
	columnMeans(genes, arrived.squashed)
	columnMeans(proteins, arrived.proteins)
	vec.Mul.Apply(products, arrived.squashed, arrived.proteins)
	columnMeans(c.gains, products)
	vec.Mul.Apply(proteins, proteins, genes)
	vec.Sub.Apply(c.gains, c.gains, proteins)
	vec.Mul.Apply(products, arrived.squashed, arrived.squashed)
	squares := proteins
	columnMeans(squares, products)
	for j, covariance := range c.gains {
		c.gains[j] = min(max((covariance+tuned.VarianceFloor/2)/(squares[j]-genes[j]*genes[j]+tuned.VarianceFloor), 0), 1)
	}
}

// move applies the pairs and the gains.
func (c *coupling) move(arrived batch, s snapshot) batch {
	c.cells.genes = cloud.Gather(c.cells.genes, s.cells, c.order, c.dim)
	c.drawn = cloud.Gather(c.drawn, s.squashed, c.order, c.dim)
	vec.Sub.Apply(c.drawn, c.drawn, arrived.squashed)
	for i := 0; i < len(c.drawn); i += c.dim {
		vec.Mul.Apply(c.drawn[i:][:c.dim], c.drawn[i:][:c.dim], c.gains)
	}
	vec.Add.Apply(c.cells.proteins, arrived.proteins, c.drawn)
	return c.cells
}

// pull adds to the derivatives for the squashed genes that arrived, given those for the proteins that went on.
func (c *coupling) pull(squashed, proteins []float64) {
	for i := 0; i < len(proteins); i += c.dim {
		vec.Mul.Apply(c.drawn[i:][:c.dim], proteins[i:][:c.dim], c.gains)
	}
	vec.Sub.Apply(squashed, squashed, c.drawn)
}
