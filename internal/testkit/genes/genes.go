// Package genes simulates studies of gene networks whose edges are known, and scores a ranking of the edges.
package genes

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"
)

// Study is the design of one. The network is a random tree of activators below a stimulus, with some repressors added.
type Study struct {
	Genes, Cells int
	Times        []float64
	Repressors   int
	Knockouts    int // how many genes are knocked out, each in a condition of its own
	// Smooth gives genes a small noise and a Boolean rule, in place of bursts and a sigmoid. Its cells are up to one gap late, as in a bin of time.
	Smooth bool
	// Variety is the spread of the logarithms of the genes' rates and sizes, and Depth that of the cells' depths.
	Variety, Depth float64
	// Independent takes away the edges. Each gene then comes on at a time of its own.
	Independent bool
	Seed        uint64
}

// Name returns that of a gene, counted from 0.
func Name(gene int) string { return fmt.Sprint("g", gene+1) }

// network is a study's genes, in the order of the tree.
type network struct {
	Study
	rng                     *rand.Rand
	parents                 []int   // −1 for the stimulus
	repressors              [][]int // of each gene
	onsets                  []float64
	decays, lags            []float64
	frequencies, burstiness []float64 // bursts in a lifetime when the gene is on, and their size
}

// Simulate returns a CSV table with the columns time, knockout if there are any, and the genes. It also returns the sign of each true edge,
// by the names of its source and target.
func (s Study) Simulate() (table string, edges map[[2]string]float64) {
	n := &network{Study: s, rng: rand.New(rand.NewPCG(s.Seed, 5)), repressors: make([][]int, s.Genes)}
	columns, edges := n.rng.Perm(s.Genes), map[[2]string]float64{}
	vary := func(value float64) float64 { return value * math.Exp(s.Variety*n.rng.NormFloat64()) }
	for j := range s.Genes {
		n.parents, n.onsets = append(n.parents, n.rng.IntN(j+1)-1), append(n.onsets, 0.7*n.rng.Float64()*s.Times[len(s.Times)-1])
		if j > 0 && n.parents[j] < 0 {
			n.parents[j] = j - 1
		}
		n.decays, n.lags = append(n.decays, vary(1)), append(n.lags, vary(4))
		n.frequencies, n.burstiness = append(n.frequencies, vary(2)), append(n.burstiness, vary(vary(30)))
		if j > 0 && !s.Independent {
			edges[[2]string{Name(columns[n.parents[j]]), Name(columns[j])}] = 1
		}
	}
	for added := 0; added < s.Repressors; {
		source, target := n.rng.IntN(s.Genes), n.rng.IntN(s.Genes)
		if edge := [2]string{Name(columns[source]), Name(columns[target])}; source > target && edges[edge] == 0 {
			edges[edge], n.repressors[target], added = -1, append(n.repressors[target], source), added+1
		}
	}
	return n.table(columns), edges
}

// table writes each gene in the column that is given for it.
func (n *network) table(columns []int) string {
	var text strings.Builder
	header := []string{"time", "knockout"}[:1+min(n.Knockouts, 1)]
	first := len(header)
	for j := range n.Genes {
		header = append(header, Name(j))
	}
	fmt.Fprintln(&text, strings.Join(header, ","))
	for _, absent := range append([]int{-1}, n.rng.Perm(n.Genes)[:n.Knockouts]...) {
		for _, time := range n.Times {
			for range n.Cells {
				row := make([]string, len(header))
				if row[0], row[1] = fmt.Sprint(time), "none"; absent >= 0 {
					row[1] = Name(columns[absent])
				}
				for j, value := range n.cell(time, absent) {
					row[first+columns[j]] = fmt.Sprintf("%.5g", value)
				}
				fmt.Fprintln(&text, strings.Join(row, ","))
			}
		}
	}
	return text.String()
}

// cell simulates one from before the stimulus, and measures it.
func (n *network) cell(time float64, absent int) []float64 {
	const step, earlier = 0.125, 3
	if n.Smooth {
		time += n.rng.Float64() * (n.Times[1] - n.Times[0])
	}
	genes, proteins := make([]float64, n.Genes), make([]float64, n.Genes)
	for t := -float64(earlier); t < time; t += step {
		for j := range genes {
			on, lost := n.activity(j, proteins, t), n.decays[j]*step
			if j == absent {
				continue
			}
			if genes[j] *= 1 - lost; n.Smooth {
				genes[j] = max(0, genes[j]+on*lost+0.3*math.Sqrt(genes[j]*lost)*n.rng.NormFloat64())
			} else if n.rng.Float64() < on*n.frequencies[j]*lost {
				genes[j] += n.rng.ExpFloat64() / n.frequencies[j]
			}
		}
		for j, gene := range genes {
			proteins[j] += (gene - proteins[j]) * step / n.lags[j]
		}
	}
	depth := math.Exp(n.Depth * n.rng.NormFloat64())
	for j := 0; j < len(genes) && !n.Smooth; j++ {
		if mean := genes[j] * n.frequencies[j] * n.burstiness[j] * depth; mean > 0 {
			genes[j] = distuv.Poisson{Lambda: mean, Src: n.rng}.Rand()
		}
	}
	return genes
}

// activity returns how far a gene is on.
func (n *network) activity(j int, proteins []float64, t float64) float64 {
	input := 0.0
	switch {
	case n.Independent && t >= n.onsets[j], !n.Independent && n.parents[j] < 0 && t >= 0:
		input = 1
	case !n.Independent && n.parents[j] >= 0:
		input = proteins[n.parents[j]]
	}
	hill := func(p float64) float64 { p = 4 * p * p; p *= p * p * p; return p / (1 + p) }
	on, odds := 0.01+0.99*hill(input), 10*input-5
	for _, source := range n.repressors[j] {
		on, odds = on*(1-hill(proteins[source])), odds-10*proteins[source]
	}
	if n.Smooth {
		return on
	}
	return 1 / (1 + math.Exp(-odds))
}
