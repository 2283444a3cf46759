package momentum

import (
	"context"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// blockRows bounds the rows among which all pairs are tried. Their energies then stay in cache, and the work grows with the
// number of trajectories and not with its square.
const blockRows = 48

// fewBlocks is how many there may be for random ones to bring each row together with most of its neighbours.
const fewBlocks = 4

// swapper draws assignments of items to rows by Metropolis swaps. Item j in row i has the energy pulls[i] · items[j].
type swapper struct {
	rng        *rand.Rand
	thresholds []float64 // exponential numbers: a swap is accepted if the energy rises by less than one of them
	places     []float64 // for neighbours to work in
	scratch    sync.Pool
}

type blockScratch struct{ pulls, columns, energies []float64 }

func newSwapper(rng *rand.Rand) *swapper {
	s := &swapper{rng: rng, thresholds: make([]float64, 2*blockRows*blockRows)}
	s.scratch.New = func() any { return &blockScratch{energies: make([]float64, blockRows*blockRows)} }
	for i := range s.thresholds {
		s.thresholds[i] = rng.ExpFloat64()
	}
	return s
}

// draw returns the item that each row has afterwards; row i starts with item i. Random blocks carry items far, and blocks of rows
// with similar pulls then settle the detail. Neither kind depends on the assignment, so both keep its law.
func (s *swapper) draw(ctx context.Context, pulls, items []float64, rank int) ([]int, error) {
	n := len(pulls) / rank
	order, rows, count := cloud.InOrder(n), s.rng.Perm(n), parallel.Count(n, blockRows)
	rounds := [][][]int{slices.Collect(slices.Chunk(rows, parallel.Count(n, count)))}
	if count > fewBlocks {
		rounds = append(rounds, s.neighbours(slices.Clone(rows), pulls, rank, count))
	}
	for _, blocks := range rounds {
		offsets := make([]int, len(blocks))
		for i := range offsets {
			offsets[i] = s.rng.IntN(len(s.thresholds) - blockRows*blockRows/2)
		}
		const blocksAtOnce = 8
		if err := parallel.Chunks(ctx, len(blocks), blocksAtOnce, func(lo, hi int) error {
			for i := lo; i < hi; i++ {
				s.tryPairs(order, blocks[i], pulls, items, rank, s.thresholds[offsets[i]:])
			}
			return nil
		}); err != nil {
			return nil, err
		}
	}
	return order, nil
}

// neighbours cuts the rows into so many blocks, each time across the line through two random ones.
func (s *swapper) neighbours(rows []int, pulls []float64, rank, count int) [][]int {
	if count == 1 {
		return [][]int{rows}
	}
	random := func() []float64 { return pulls[rows[s.rng.IntN(len(rows))]*rank:][:rank] }
	line, places := plus(random(), -1, random()), s.places[:0]
	for _, row := range rows {
		places = append(places, vec.Dot(line, pulls[row*rank:]))
	}
	places = append(places, places...) // the copy is reordered
	s.places = places
	cut := len(rows) * (count / 2) / count
	border := cloud.Least(s.places[len(rows):], cut)[cut]
	// The rows before the border go to the front, and those beyond it to the back. Any that lie on it are left in between.
	for front, i, back := 0, 0, len(rows); i < back; {
		switch {
		case places[i] < border:
			rows[i], rows[front] = rows[front], rows[i]
			front, i = front+1, i+1
		case places[i] > border:
			back--
			rows[i], rows[back], places[i] = rows[back], rows[i], places[back]
		default:
			i++
		}
	}
	return append(s.neighbours(rows[:cut], pulls, rank, count/2), s.neighbours(rows[cut:], pulls, rank, count-count/2)...)
}

// tryPairs proposes once to swap the items of each two of the rows.
func (s *swapper) tryPairs(order, rows []int, pulls, items []float64, rank int, thresholds []float64) {
	work, _ := s.scratch.Get().(*blockScratch)
	defer s.scratch.Put(work)
	n, before := len(rows), pickRows(order, rows)
	work.pulls, work.columns = cloud.Gather(work.pulls, pulls, rows, rank), slices.Grow(work.columns[:0], n*rank)[:n*rank]
	for j, item := range before {
		for c, v := range items[item*rank:][:rank] {
			work.columns[c*n+j] = v
		}
	}
	energies := work.energies
	vec.Product(n, n, rank, vec.Rows(work.pulls, rank), vec.Rows(work.columns, n), vec.Rows(energies, n), vec.View{})
	var held [blockRows]int
	var own [blockRows]float64
	for i := range n {
		held[i], own[i] = i, energies[i*n+i]
	}
	for i := range n {
		row, item, energy := energies[i*n:][:n], held[i], own[i]
		for j, threshold := range thresholds[:i] {
			mine, theirs := row[held[j]], energies[j*n+item]
			if mine+theirs-own[j]-threshold < energy {
				item, held[j], energy, own[j] = held[j], item, mine, theirs
			}
		}
		held[i], own[i], thresholds = item, energy, thresholds[i:]
	}
	for i, row := range rows {
		order[row] = before[held[i]]
	}
}
