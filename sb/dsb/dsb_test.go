package dsb_test

import (
	"testing"

	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb/dsb"
	"github.com/sbirr/sbirr/sb/sbtest"
)

func TestWarm(t *testing.T) { sbtest.Run(t, dsb.Solver{}) }

func TestCold(t *testing.T) {
	testkit.Long(t)
	sbtest.Run(t, dsb.Solver{Cold: true})
}
