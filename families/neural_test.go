package families

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/testkit"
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

func TestAPotentialAndARotationShareADampedOscillator(t *testing.T) {
	domain, steps := exact(t, "double-well", func(dst, x []float64, _ float64) {
		dst[0], dst[1] = x[1]-0.5*x[0], x[0]*(1-x[0]*x[0])-0.5*x[1]
	})
	light := Network{Penalty: 1e-5}
	for _, c := range []struct {
		family      Family
		least, most float64
	}{{Potential{light}, 0.3, 1}, {Rotation{light}, 0.2, 1}, {Sum{Potential{light}, Rotation{light}}, 0, 0.08}} {
		got := miss(t, c.family, fit(t, c.family, domain, steps, train.Options{Steps: 600}), domain, steps)
		if got < c.least || got > c.most {
			t.Errorf("%s misses by %.3f, want %g to %g", c.family.Name(), got, c.least, c.most)
		}
	}
}

func TestARotationKeepsVolumes(t *testing.T) {
	_, domain, steps := truth(t, "repressilator")
	domain.Spread[0] *= 7
	field := testkit.Must(Compile(Rotation{}, fit(t, Rotation{}, domain, steps, train.Options{Steps: 20}), 3))(t)
	jacobian := mat.NewDense(3, 3, nil)
	if err := field.Jacobian(make([]float64, 3), jacobian.RawMatrix().Data, steps.Points[300:303], []float64{0}); err != nil {
		t.Fatal(err)
	}
	if !(math.Abs(jacobian.Trace()) < 1e-12*jacobian.Norm(2)) {
		t.Errorf("the Jacobian %v has a trace", jacobian)
	}
}
