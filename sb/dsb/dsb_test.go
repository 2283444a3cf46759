package dsb_test

import (
	"testing"

	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/nn"
	"github.com/sbirr/sbirr/sb/dsb"
	"github.com/sbirr/sbirr/sb/sbtest"
)

func TestMain(m *testing.M) { testkit.Main(m) }

// small has narrower networks than the default, and trains them for a fraction of the time.
var small = dsb.Solver{MLP: nn.MLP{Widths: []int{24, 24}}, Steps: 400, Batch: 128}

func TestSmallNetworksKeepTheContract(t *testing.T) { sbtest.RunContract(t, small) }

func TestWarm(t *testing.T) {
	testkit.Long(t)
	sbtest.Run(t, dsb.Solver{})
}

func TestCold(t *testing.T) {
	testkit.Long(t)
	sbtest.Run(t, dsb.Solver{Cold: true})
}
