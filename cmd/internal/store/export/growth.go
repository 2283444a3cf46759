package export

import (
	"context"
	"errors"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/format/sheet"
	"github.com/sbirr/sbirr/sb"
)

// GrowthRates returns the inferred rates of every snapshot but the last. The last of any other condition has nil.
func GrowthRates(ctx context.Context, model *sb.Model) (rates [][]float64, err error) {
	if model.Unbalanced == 0 {
		return nil, errors.New("this run is balanced, so it infers no growth; fit with --unbalanced")
	}
	rates = make([][]float64, len(model.Data.Snapshots)-1)
	for k := 0; k < len(rates) && err == nil; k++ {
		if model.Data.HasNext(k) {
			rates[k], err = model.Growth(ctx, k)
		}
	}
	return rates, err
}

// Growth writes those rates as id,time,growth.
func Growth(out sheet.Output, data *datasets.Data, rates [][]float64) error {
	values := make([]*mat.Dense, len(data.Snapshots))
	for k, r := range rates {
		if r != nil {
			values[k] = mat.NewDense(len(r), 1, r)
		}
	}
	return Observations(out, data.Snapshots, []string{"growth"}, values)
}
