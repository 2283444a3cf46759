package datasets

import (
	"encoding/binary"
	"errors"
	"math"
	"slices"

	"github.com/sbirr/sbirr/internal/format/limit"
	"github.com/sbirr/sbirr/internal/format/matrix"
)

// Expression is the measured values of all genes in the particles of a snapshot, or in a sample of them. It is sparse, has single
// precision, and never changes. Read it through Data.Measured and Data.EachMeasured.
type Expression struct {
	particles int   // of the snapshot
	kept      []int // those whose values are here, in increasing order
	byGene    lines // the places among kept at which each gene is not zero
}

// lines is a sparse matrix, a row or a column after another.
type lines struct {
	ends   []int // of each line's entries
	places []int32
	values []float32
}

func (l *lines) line(i int) ([]int32, []float32) {
	start := 0
	if i > 0 {
		start = l.ends[i-1]
	}
	return l.places[start:l.ends[i]], l.values[start:l.ends[i]]
}

func (l *lines) add(places []int32, values []float32) {
	l.places, l.values = append(l.places, places...), append(l.values, values...)
	l.ends = append(l.ends, len(l.places))
}

func (l *lines) addRow(row matrix.Row) {
	for k, v := range row.Values {
		if single := float32(max(-math.MaxFloat32, min(v, math.MaxFloat32))); single != 0 {
			l.places, l.values = append(l.places, int32(row.Column(k))), append(l.values, single)
		}
	}
	l.ends = append(l.ends, len(l.places))
}

// transposed returns the lines that cross these, which have the given length.
func (l *lines) transposed(length int) lines {
	out := lines{make([]int, length), make([]int32, len(l.places)), make([]float32, len(l.places))}
	for _, j := range l.places {
		out.ends[j]++
	}
	start := 0
	for j, count := range out.ends { // each begins at the start of its line, and moves to the end as that is filled
		out.ends[j], start = start, start+count
	}
	for i := range l.ends {
		places, values := l.line(i)
		for k, j := range places {
			out.places[out.ends[j]], out.values[out.ends[j]] = int32(i), values[k]
			out.ends[j]++
		}
	}
	return out
}

func (e *Expression) genes() int { return len(e.byGene.ends) }

// byParticle returns a line for each kept particle.
func (e *Expression) byParticle() lines { return e.byGene.transposed(len(e.kept)) }

// column returns the value of a gene in each kept particle.
func (e *Expression) column(gene int) []float64 {
	all := make([]float64, len(e.kept))
	places, values := e.byGene.line(gene)
	for k, i := range places {
		all[i] = float64(values[k])
	}
	return all
}

// pick returns that of some particles. It is nil for nil.
func (e *Expression) pick(particles []int) *Expression {
	if e == nil {
		return nil
	}
	out, all, rows := &Expression{particles: len(particles)}, e.byParticle(), lines{}
	for i, particle := range particles {
		if place, ok := slices.BinarySearch(e.kept, particle); ok {
			out.kept = append(out.kept, i)
			rows.add(all.line(place))
		}
	}
	out.byGene = rows.transposed(e.genes())
	return out
}

// joinedExpression returns that of one snapshot's particles after another's, or nil unless all have the same genes.
func joinedExpression(parts []Snapshot) *Expression {
	out, rows := &Expression{}, lines{}
	for _, s := range parts {
		e := s.Expression
		if e == nil || e.genes() != parts[0].Expression.genes() {
			return nil
		}
		own := e.byParticle()
		for place, particle := range e.kept {
			out.kept = append(out.kept, out.particles+particle)
			rows.add(own.line(place))
		}
		out.particles += e.particles
	}
	out.byGene = rows.transposed(parts[0].Expression.genes())
	return out
}

// MarshalBinary returns the values as a run saves them, which docs/run-format.md describes. They go by particle, because the counts of one
// cell take few different values, and so compress well.
func (e *Expression) MarshalBinary() (content []byte, _ error) {
	put := func(n int) { content = binary.AppendUvarint(content, uint64(n)) }
	put(e.genes())
	put(e.particles)
	put(len(e.kept))
	rows, nextParticle := e.byParticle(), 0
	for place, particle := range e.kept {
		genes, _ := rows.line(place)
		put(particle - nextParticle)
		put(len(genes))
		nextParticle = particle + 1
		nextGene := 0
		for _, gene := range genes {
			put(int(gene) - nextGene)
			nextGene = int(gene) + 1
		}
	}
	return binary.Append(content, binary.LittleEndian, rows.values)
}

// UnmarshalBinary undoes MarshalBinary.
func (e *Expression) UnmarshalBinary(content []byte) error {
	damaged := false
	below := func(bound int) int {
		n, size := binary.Uvarint(content)
		if damaged = damaged || size <= 0 || n >= uint64(max(bound, 0)); damaged {
			return 0
		}
		content = content[size:]
		return int(n)
	}
	genes := below(limit.Columns + 1)
	read, rows := Expression{particles: below(limit.Rows + 1)}, lines{}
	for count, particle := below(read.particles+1), 0; len(read.kept) < count && !damaged; particle++ {
		particle += below(read.particles - particle)
		for left, gene := below(genes+1), 0; left > 0 && !damaged; left, gene = left-1, gene+1 {
			gene += below(genes - gene)
			rows.places = append(rows.places, int32(gene))
		}
		read.kept, rows.ends = append(read.kept, particle), append(rows.ends, len(rows.places))
	}
	if damaged || len(content) != 4*len(rows.places) {
		return errors.New("the measured values are cut short, or name genes or particles that are not there")
	}
	for raw := range slices.Chunk(content, 4) {
		v := math.Float32frombits(binary.LittleEndian.Uint32(raw))
		if !(math.Abs(float64(v)) <= math.MaxFloat32) {
			return errors.New("a measured value is not finite")
		}
		rows.values = append(rows.values, v)
	}
	read.byGene = rows.transposed(genes)
	*e = read
	return nil
}
