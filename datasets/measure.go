package datasets

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/sbirr/sbirr/internal/num/cloud"
)

// WithErrors returns the data as an instrument would show it, with independent Gaussian errors. Sizes has their standard deviation:
// one for all features, or one for each.
func (d *Data) WithErrors(sizes []float64, rng *rand.Rand) (*Data, error) {
	if (len(sizes) != 1 && len(sizes) != d.Dim()) || !(slices.Min(sizes) >= 0) {
		return nil, fmt.Errorf("the observation noise is %v; give one size of zero or more, or one for each of the %d features", sizes, d.Dim())
	}
	measured := *d
	measured.Snapshots = slices.Clone(d.Snapshots)
	for k, s := range d.Snapshots {
		measured.Snapshots[k].Points = cloud.WithErrors(s.Points, sizes, rng)
	}
	return &measured, measured.Check()
}
