package report

import (
	"context"
	"errors"
	"fmt"

	"github.com/sbirr/sbirr/cmd/internal/store/run"
	"github.com/sbirr/sbirr/cmd/internal/view/scene"
	"github.com/sbirr/sbirr/sb/fate"
)

// drivers is the genes that go with each fate.
type drivers struct {
	Each       []fateDrivers
	Unmeasured int  // genes that could not be tested
	Sampled    bool // the scene's fates are those of only some observations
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
	d := &drivers{}
	for gene := range data.Genes() {
		if data.Unmeasured(gene) {
			d.Unmeasured++
		}
	}
	for k, probabilities := range f.Probabilities {
		d.Sampled = d.Sampled || (probabilities != nil && probabilities.RawMatrix().Rows < data.Snapshots[k].Len())
	}
	for _, column := range f.Shown {
		table := run.Table{Header: []string{"", "correlation", "expressed", "q"}}
		for _, own := range found {
			if own.Fate == f.Values[column] {
				table.Rows = append(table.Rows, []string{
					scene.Short(own.Feature), fmt.Sprintf("%+.2f", own.Correlation), fmt.Sprintf("%.1f%%", 100*own.Expressed), qText(own.QValue),
				})
			}
		}
		if table.Rows != nil {
			d.Each = append(d.Each, fateDrivers{key{f.Name(column), hex(f.Colour(column))}, table})
		}
	}
	return d, nil
}

// qText gives no digits of a q-value that is too small for them to mean anything.
func qText(q float64) string {
	const least = 1e-10
	if q < least {
		return fmt.Sprint("<", least)
	}
	return fmt.Sprintf("%.2g", q)
}
