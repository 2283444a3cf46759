// Package markers says what sets a group of particles apart from the rest.
package markers

import (
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Of names the columns of the data in which some rows of the points differ most from all, as in "high u, low v".
func Of(data *datasets.Data, points *mat.Dense, rows []int) string {
	const mostMarkers, weaker = 2, 0.4
	difference, names := cloud.Mean(cloud.Rows(points, rows)), data.ColumnNames()
	vec.Sub.Apply(difference, difference, cloud.Mean(points))
	scores := make([]float64, len(names))
	for j := range scores {
		if data.Transform().HasComponents() { // genes share one scale
			scores[j] = vec.Dot(data.Column(j).Weights, difference)
		} else if spread := stat.PopStdDev(mat.Col(nil, j, points), nil); spread > 0 {
			scores[j] = difference[j] / spread
		}
	}
	var markers []string
	strongest := floats.Norm(scores, math.Inf(1))
	for len(markers) < mostMarkers && len(rows) < points.RawMatrix().Rows {
		j, word := floats.MaxIdx(scores), "high "
		if scores[j] <= weaker*strongest {
			j, word = floats.MinIdx(scores), "low "
		}
		if math.Abs(scores[j]) <= weaker*strongest {
			break
		}
		markers, scores[j] = append(markers, word+names[j]), 0
	}
	return strings.Join(markers, ", ")
}
