package run

import (
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/eval"
)

// Difference is how far a parameter under one condition lies above its value under the first.
type Difference struct {
	Value    float64     `json:"value"`
	Interval *[2]float64 `json:"interval,omitempty"`
	Level    float64     `json:"level,omitempty"`
	Method   string      `json:"method,omitempty"` // of the interval: "wald" or "bootstrap"
}

func differencesOf(m *sb.Model) map[string]Difference {
	all := map[string]Difference{}
	for _, d := range m.Differences() {
		own := Difference{Value: d.Value}
		if reach := d.StandardError * distuv.UnitNormal.Quantile((1+eval.DefaultLevel)/2); reach > 0 {
			own.Interval, own.Level, own.Method = &[2]float64{d.Value - reach, d.Value + reach}, eval.DefaultLevel, "wald"
		}
		all[d.Name] = own
	}
	return all
}

// TakeDifferences gives the differences the intervals of the bootstrap, if there was one.
func (s *Summary) TakeDifferences() {
	if s.Uncertainty == nil {
		return
	}
	for name, d := range s.Differences {
		s.Differences[name] = Difference{d.Value, new(s.Intervals[name]), s.Bootstrap.Level, "bootstrap"}
	}
}
