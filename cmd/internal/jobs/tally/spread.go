package tally

import (
	"fmt"
	"strconv"

	"gonum.org/v1/gonum/stat"
)

// Spread is a mean, and a standard deviation where there is one.
type Spread struct {
	Mean float64  `json:"mean"`
	SD   *float64 `json:"sd,omitempty"`
}

// SpreadOf returns nil for no values.
func SpreadOf(values []float64) *Spread {
	switch len(values) {
	case 0:
		return nil
	case 1:
		return &Spread{Mean: values[0]}
	}
	return &Spread{stat.Mean(values, nil), new(stat.StdDev(values, nil))}
}

func (s *Spread) String() string {
	if s.SD == nil {
		return fmt.Sprintf("%.3f", s.Mean)
	}
	return fmt.Sprintf("%.3f ± %.3f", s.Mean, *s.SD)
}

// Number spells a cell of a CSV file, which is empty for nil.
func Number(v *float64) string {
	if v == nil {
		return ""
	}
	return strconv.FormatFloat(*v, 'g', -1, 64)
}

// WithSpreads adds the mean and the standard deviation of each to a row of a CSV file.
func WithSpreads(row []string, spreads ...*Spread) []string {
	for _, spread := range spreads {
		if spread == nil {
			row = append(row, "", "")
		} else {
			row = append(row, Number(&spread.Mean), Number(spread.SD))
		}
	}
	return row
}
