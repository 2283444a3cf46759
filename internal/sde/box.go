package sde

// Box holds a point where it was, if a step would take it outside or make it NaN. A trial law often blows up away from the data.
type Box struct {
	Low, High []float64 // for each variable
	Lost      []int     // receives the row of a point each time that it is held
}

// confine copies a row of before into next, if that row of next is outside.
func (b *Box) confine(next, before []float64, dim int) {
	for j := range dim {
		low, high := b.Low[j], b.High[j]
		for i := j; i < len(next); i += dim {
			if v := next[i]; !(v > low && v < high) {
				copy(next[i-j:][:dim], before[i-j:])
				b.Lost = append(b.Lost, i/dim)
			}
		}
	}
}
