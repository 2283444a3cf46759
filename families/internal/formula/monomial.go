package formula

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// monomial is a product of powers of the columns, each counted from an origin.
type monomial struct {
	columns []string
	powers  []int
	origins []float64
}

// monomial returns nil for any other term.
func (t Term) monomial() *monomial {
	m := &monomial{t.columns, make([]int, len(t.columns)), make([]float64, len(t.columns))}
	for _, f := range t.Rates[0].factors() {
		power := 1
		if f.Op == Number && f.Value == 1 {
			continue
		} else if f.Op == Power && f.Args[1].whole() && f.Args[1].Value > 0 {
			f, power = f.Args[0], int(f.Args[1].Value)
		}
		j, shift, ok := f.shiftedColumn()
		if !ok || (m.powers[j] > 0 && m.origins[j] != -shift) {
			return nil
		}
		m.powers[j], m.origins[j] = m.powers[j]+power, -shift
	}
	return m
}

// shiftedColumn reads a column, or a column plus or minus a number.
func (n *Node) shiftedColumn() (column int, shift float64, ok bool) {
	switch {
	case n.Op == Column:
		return n.Index, 0, true
	case n.Op == Add && n.Args[0].Op == Column && n.Args[1].Op == Number:
		return n.Args[0].Index, n.Args[1].Value, true
	case n.Op == Subtract && n.Args[0].Op == Column && n.Args[1].Op == Number:
		return n.Args[0].Index, -n.Args[1].Value, true
	}
	return 0, 0, false
}

// CountedFrom spells a column less its origin, as a factor.
func CountedFrom(column string, origin float64) string {
	if origin == 0 {
		return Quote(column)
	}
	return fmt.Sprintf("(%s %s %s)", Quote(column), map[bool]Op{true: Subtract, false: Add}[origin > 0], strconv.FormatFloat(math.Abs(origin), 'f', -1, 64))
}

func (m monomial) String() string {
	var factors []string
	for j, p := range m.powers {
		if base := CountedFrom(m.columns[j], m.origins[j]); p == 1 {
			factors = append(factors, base)
		} else if p > 1 {
			factors = append(factors, fmt.Sprint(base, "^", p))
		}
	}
	if factors == nil {
		return "1"
	}
	return strings.Join(factors, "*")
}

// Powers returns that of each column in a monomial, and nil for any other term.
func (t Term) Powers() []int {
	if m := t.monomial(); m != nil {
		return m.powers
	}
	return nil
}

// Origins returns the value from which a monomial counts each column, and nil for any other term.
func (t Term) Origins() []float64 {
	if m := t.monomial(); m != nil {
		return m.origins
	}
	return nil
}

// About spells a monomial's powers of the columns less other origins.
func (t Term) About(origins []float64) string {
	return monomial{t.columns, t.Powers(), origins}.String()
}

// Degree returns that of a monomial, and −1 for any other term.
func (t Term) Degree() (degree int) {
	powers := t.Powers()
	if powers == nil {
		return -1
	}
	for _, p := range powers {
		degree += p
	}
	return degree
}

// Expand returns a monomial as a sum of those that count from zero: the coefficient of each, by its spelling. It returns nil for any other term.
func (t Term) Expand() map[string]float64 {
	m := t.monomial()
	if m == nil {
		return nil
	}
	sum, plain := map[string]float64{}, monomial{m.columns, make([]int, len(m.powers)), make([]float64, len(m.powers))}
	var expand func(j int, coefficient float64)
	expand = func(j int, coefficient float64) {
		if j == len(m.powers) {
			sum[plain.String()] = coefficient
			return
		}
		for k := m.powers[j]; k >= 0 && coefficient != 0; k-- { // the binomial theorem
			plain.powers[j] = k
			expand(j+1, coefficient)
			coefficient *= -m.origins[j] * float64(k) / float64(m.powers[j]-k+1)
		}
	}
	expand(0, 1)
	return sum
}
