package families

import (
	"math"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/nn"
	"github.com/sbirr/sbirr/train"
)

func TestTheBlocksOfAResidualNetworkDoPartOfItsWork(t *testing.T) {
	domain, steps := exact(t, "double-well", func(dst, x []float64, _ float64) { dst[0], dst[1] = math.Sin(3*x[0]*x[1]), x[0] })
	f := MLP{Network{MLP: nn.MLP{Widths: []int{16, 16}}, Residual: true, Penalty: 1e-6}}
	params := fit(t, f, domain, steps, train.Options{Steps: 600})
	whole := miss(t, f, params, domain, steps)
	for _, p := range params {
		if strings.Contains(p.Name, ".3.") { // the last layer of a block
			clear(p.Value)
		}
	}
	plain := MLP{Network{MLP: nn.MLP{Widths: []int{16}}, Penalty: 1e-6}}
	shallow := miss(t, plain, fit(t, plain, domain, steps, train.Options{Steps: 600}), domain, steps)
	if without := miss(t, f, params, domain, steps); whole > shallow/2 || whole > without/2 {
		t.Errorf("it misses by %.3f, by %.3f without its blocks, and one layer by %.3f", whole, without, shallow)
	}
}
