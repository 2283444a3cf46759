package report

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/sbirr/sbirr/cmd/internal/store/run"
	"github.com/sbirr/sbirr/cmd/internal/view/scene"
	"github.com/sbirr/sbirr/sb/fate"
)

// drivers is the genes that go with each fate.
type drivers struct {
	Noun       string // what one is called
	Each       []fateDrivers
	Unmeasured int  // genes that could not be tested
	Sparse     bool // some are zero in some observations, so the tables say in how many they are not

	places []int // among the data's genes
}

type fateDrivers struct {
	key
	Table run.Table
}

// newDrivers returns nil if there are none, or if the data has only the few features that the other charts show.
func newDrivers(ctx context.Context, s *scene.Scene, f *scene.Fates) (*drivers, error) {
	const top = 10
	data := s.Model.Data
	if len(f.Shown) < 2 || (len(data.Genes()) <= scene.MostFeatures && len(data.Genes()) == data.Dim()) {
		return nil, nil
	}
	found, err := f.Drivers(ctx, top)
	if errors.Is(err, fate.ErrNoMeasurements) {
		return nil, nil
	} else if err != nil || found == nil {
		return nil, err
	}
	d := &drivers{Noun: columnNoun(s), Unmeasured: countUnmeasured(data)}
	d.Sparse = slices.ContainsFunc(found, func(own fate.Driver) bool { return own.Expressed < 0.9995 })
	for _, column := range f.Shown {
		table := run.Table{Header: []string{d.Noun, "correlation", "q-value"}}
		if d.Sparse {
			table.Header = slices.Insert(table.Header, 2, "detected in")
		}
		for _, own := range found {
			if own.Fate != f.Values[column] {
				continue
			}
			row := []string{scene.Short(own.Feature), fmt.Sprintf("%+.2f", own.Correlation), qText(own.QValue)}
			if d.Sparse {
				row = slices.Insert(row, 2, fmt.Sprintf("%.1f%%", 100*own.Expressed))
			}
			table.Rows, d.places = append(table.Rows, row), append(d.places, slices.Index(data.Genes(), own.Feature))
		}
		if table.Rows != nil {
			d.Each = append(d.Each, fateDrivers{keyOfFate(f, column), table})
		}
	}
	return d, nil
}

// columns returns the places of the drivers among the data's genes, or nil for nil.
func (d *drivers) columns() []int {
	if d == nil {
		return nil
	}
	return d.places
}

// qText gives no digits of a q-value that is too small for them to mean anything.
func qText(q float64) string {
	const least = 1e-10
	if q < least {
		return fmt.Sprint("<", least)
	}
	return fmt.Sprintf("%.2g", q)
}
