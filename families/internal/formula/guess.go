package formula

import (
	"math"
	"slices"

	"github.com/sbirr/sbirr/internal/num/linalg"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Extent is the size of the data.
type Extent struct {
	Mean, Spread []float64
	Gap, Span    float64
	Inputs       map[string]float64 // the typical size of each
}

// Guess is a starting value and a typical size.
type Guess struct {
	Start, Scale float64
	// Frequency is set for a parameter within a sine or cosine of time: the angle per unit of time at Scale. That grows as the
	// parameter if Period is false, and else as its inverse.
	Frequency float64
	Period    bool
	Edge      bool // it is the time of a step
}

// exponent is where a parameter in an exponent starts.
const exponent = 2

// usualSpread is where that of a value which is per particle starts, as a share of the value.
const usualSpread = 0.3

// errorDivisor is a feature's spread over the size at which each term of its error starts.
const errorDivisor = 5

// Guesses sizes the parameters by dimensional analysis, so that a fit does not depend on units. The terms of a sum should
// be alike in size, the argument of a function such as exp about one, and a rate about its feature in one gap. In
// logarithms those are linear conditions, which it meets by least squares.
func (m *Model) Guesses(e Extent) []Guess {
	p := len(m.Parameters)
	e = m.withHidden(e)
	s := sizer{Extent: e, sizes: map[*Node]size{}, centres: map[int]int{}, offsets: map[int]float64{}, normal: make([]float64, p*p), right: make([]float64, p)}
	for _, rate := range m.Rates {
		s.of(rate) // to find the offsets
	}
	for j, rate := range m.Rates {
		s.alike(s.of(rate), s.constant(math.Hypot(e.Mean[j]+s.offsets[j], e.Spread[j])/e.Gap), 1)
		if noise := m.Noises; noise != nil && noise[j] != nil { // a tenth of a spread in one gap; it hardly counts against the rates
			s.alike(s.of(noise[j]), s.constant(e.Spread[j]/10/math.Sqrt(e.Gap)), 0.01)
		}
		if j < len(m.Errors) && m.Errors[j] != nil {
			for _, term := range m.Errors[j].terms() { // a given floor says nothing of the part that grows
				s.alike(s.of(term), s.constant(e.Spread[j]/errorDivisor), 0.01)
			}
		}
		if j < len(m.Errors) && m.Functions[j] != nil {
			s.alike(s.of(m.Functions[j]), s.of(&Node{Op: Column, Index: j}), 1)
		}
		if j >= m.Seen() && j < m.States() && m.Hidden > 0 {
			s.alike(s.of(m.Starts[j].Node), s.constant(e.Spread[j]), 1)
		}
	}
	for i, u := range m.Parameters {
		s.alike(s.of(&Node{Op: Parameter, Index: i}), s.constant(u.Start), 1e4)
		s.normal[i*p+i] += 1e-6
	}
	if p > 0 && linalg.Cholesky(s.normal, p) {
		linalg.Solve(s.normal, s.right)
	}
	guesses := make([]Guess, p)
	for i, u := range m.Parameters {
		scale := math.Exp(max(-200, min(s.right[i], 200)))
		guesses[i] = Guess{Start: scale, Scale: scale}
		if j, ok := s.centres[i]; ok {
			guesses[i] = Guess{Start: e.Mean[j], Scale: e.Spread[j]}
		}
		if !math.IsNaN(u.Start) {
			guesses[i].Start = u.Start
		}
		guesses[i].Edge = slices.ContainsFunc(s.edges, func(edge size) bool { return edge[i] > 0 })
		for _, angle := range s.angles {
			if angle[i] != 0 {
				guesses[i].Frequency, guesses[i].Period = math.Exp(vec.Dot(s.right, angle)+angle[p])/(e.Span/2), angle[i] < 0
			}
		}
	}
	return guesses
}

// withHidden gives each hidden variable the size of its start or, if that is no number above zero, the mean size of the columns.
func (m *Model) withHidden(e Extent) Extent {
	usual := 0.0
	for j, mean := range e.Mean {
		usual += math.Hypot(mean, e.Spread[j]) / float64(len(e.Mean))
	}
	for _, start := range m.Starts[m.Seen():] {
		start := start.median()
		size := math.Abs(start.Value)
		if start.Op == Parameter {
			size = math.Abs(m.Parameters[start.Index].Start)
		}
		if !(size > 0) {
			size = usual
		}
		e.Mean, e.Spread = append(slices.Clip(e.Mean), 0), append(slices.Clip(e.Spread), size)
	}
	return e
}

// size is the logarithm of a typical value: a weight for that of each parameter, and last a constant. Nil is the size of zero.
type size []float64

type sizer struct {
	Extent
	sizes         map[*Node]size
	centres       map[int]int     // the column from which a parameter is subtracted
	offsets       map[int]float64 // what the equations add to a column, to count it from its true zero
	normal, right []float64       // the normal equations
	angles        []size          // of the sines and cosines of time
	edges         []size          // of the arguments of steps of time
}

func (s *sizer) constant(v float64) size {
	if !(math.Abs(v) > 0) {
		return nil
	}
	return append(make(size, len(s.right)), math.Log(math.Abs(v)))
}

// combine returns a·x + b·y.
func combine(a float64, x size, b float64, y size) size {
	if x == nil || y == nil {
		return nil
	}
	out := slices.Clone(x)
	vec.Affine(out, out, a, 0)
	vec.AddScaled(out, out, b, y)
	if !(vec.Dot(out, out) < 1e12) {
		return nil
	}
	return out
}

func (s *sizer) alike(x, y size, weight float64) {
	gap, p := combine(1, x, -1, y), len(s.right)
	for i := 0; i < p && gap != nil; i++ {
		if gap[i] != 0 {
			vec.AddScaled(s.normal[i*p:][:p], s.normal[i*p:], weight*gap[i], gap)
			s.right[i] -= weight * gap[i] * gap[p]
		}
	}
}

func (s *sizer) of(n *Node) size {
	if _, ok := s.sizes[n]; !ok {
		s.sizes[n] = s.measure(n)
	}
	return s.sizes[n]
}

func (s *sizer) measure(n *Node) size {
	one := s.constant(1)
	switch n.Op {
	case Number:
		return s.constant(n.Value)
	case Column:
		return s.constant(math.Hypot(s.Mean[n.Index], s.Spread[n.Index]))
	case Time:
		return s.constant(s.Span / 2)
	case Input:
		return s.constant(s.Inputs[n.name])
	case Parameter:
		one[n.Index] = 1
		return one
	}
	left, right := n.Args[0], n.Args[len(n.Args)-1]
	a, b := s.of(left), s.of(right)
	switch n.Op {
	case Multiply:
		return combine(1, a, 1, b)
	case Divide:
		return combine(1, a, -1, b)
	case Negate, "abs":
		return a
	case logNormal, normal:
		spread := s.constant(usualSpread)
		if n.Op == normal {
			spread = combine(1, spread, 1, a)
		}
		s.alike(s.of(right.Args[0]), spread, 1)
		return a
	case Step: // its argument has any size
		if a != nil && left.growsWithTime() {
			s.edges = append(s.edges, a)
		}
		return one
	case "sqrt":
		return combine(0.5, a, 0, one)
	case Power:
		if right.Op == Number {
			return combine(right.Value, a, 0, one)
		}
		s.alike(b, s.constant(exponent), 1)
		return combine(exponent, a, 0, one)
	case "sin", "cos":
		if a != nil && left.growsWithTime() {
			s.angles = append(s.angles, a)
		}
	case Add, Subtract, "min", "max":
		if shifted, ok := s.shifted(n); ok {
			return shifted
		}
		if left.Op == Parameter {
			left, right = right, left
		}
		if n.Op == Subtract && left.Op == Column && right.Op == Parameter {
			s.centres[right.Index] = left.Index
		}
		s.alike(a, b, 1)
		if a == nil {
			return b
		} else if b == nil {
			return a
		}
		return combine(0.5, a, 0.5, b)
	}
	s.alike(a, one, 1)
	return one
}

// shifted returns the size of a column plus or minus a number, which may be far less than that of either, as in T − 273.
func (s *sizer) shifted(n *Node) (size, bool) {
	j, shift, ok := n.shiftedColumn()
	if !ok || math.Abs(s.Mean[j]+shift) >= math.Abs(s.Mean[j])/2 { // the two sizes are a fair guide
		return nil, false
	}
	s.offsets[j] = shift
	return s.constant(math.Hypot(s.Mean[j]+shift, s.Spread[j])), true
}

// growsWithTime reports an expression that has t outside any function.
func (n *Node) growsWithTime() bool {
	arithmetic := slices.Contains([]Op{Add, Subtract, Multiply, Divide, Negate}, n.Op)
	return n.Op == Time || (arithmetic && slices.ContainsFunc(n.Args, (*Node).growsWithTime))
}
