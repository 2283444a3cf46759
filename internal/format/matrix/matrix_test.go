package matrix

import (
	"fmt"
	"testing"
)

type numbers []float64

func (n numbers) Len() int { return len(n) }

func (n numbers) Numbers(dst []float64, first int) error {
	copy(dst, n[first:])
	return nil
}

func show(t *testing.T, s Source) (text string) {
	_, cols := s.Shape()
	dense := make([]float64, cols)
	err := s.Scan(t.Context(), func(_ int, row Row) error {
		row.Spread(dense)
		text += fmt.Sprint(dense)
		return nil
	})
	return text + fmt.Sprint(err)
}

func TestASparseMatrixAddsRepeatsAndTurnsInSlabs(t *testing.T) {
	c := Compressed{numbers{0, 3, 3, 5}, numbers{2, 0, 2, 1, 2}, numbers{1, 2, 3, 4, 5}, 3, 3}
	turned := &transposed{source: c, slab: 1, first: -1}
	got := show(t, c) + show(t, turned) + show(t, turned) + show(t, Pick(c, []int{2, 0}))
	if got != "[2 0 4][0 0 0][0 4 5]<nil>[2 0 0][0 0 4][4 0 5]<nil>[2 0 0][0 0 4][4 0 5]<nil>[4 2][0 0][5 0]<nil>" {
		t.Errorf("got %s", got)
	}
	c.Cols = 2
	if show(t, c) != errSparse.Error() {
		t.Errorf("got %s", show(t, c))
	}
}
