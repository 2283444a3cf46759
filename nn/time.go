package nn

import (
	"math"

	"github.com/sbirr/sbirr/autodiff"
)

// TimeFeatures turns a column of times u, scaled to run from 0 to 1, into 1 + waves columns:
// 2u − 1, cos πu, cos 2πu, … Outside that range the features keep their values at its ends.
func TimeFeatures(u autodiff.Expr, waves int) autodiff.Expr {
	u = u.ReLU().Sub(u.Shift(-1).ReLU())
	features := []autodiff.Expr{u.Scale(2).Shift(-1)}
	for k := 1; k <= waves; k++ {
		// One cosine gives the rest, by cos kθ = 2 cos θ cos (k−1)θ − cos (k−2)θ.
		switch k {
		case 1:
			features = append(features, u.Scale(math.Pi).Cos())
		case 2:
			features = append(features, features[1].Square().Scale(2).Shift(-1))
		default:
			features = append(features, features[1].Mul(features[k-1]).Scale(2).Sub(features[k-2]))
		}
	}
	return autodiff.Concat(features...)
}
