package cli

import (
	"fmt"
	"testing"

	"github.com/sbirr/sbirr/families"
)

// A constant drift follows the cloud's mean, and cannot split it.
func TestALawThatMissesTheShapesIsSaidTo(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "true.txt", "x' = x - x^3\ny' = 5\n")
	write(t, "moving.txt", "x' = 0\ny' = 5\n")
	succeed(t, "simulate true.txt --start x=0,y=0 --spread 0.4 --sigma 0.1 --times 0:2:1 --particles 300 -o data.csv")
	type summary struct {
		Check families.LawCheck `json:"law_check"`
	}
	succeed(t, "fit data.csv --family true.txt --sigma 0.1 --no-report -o true")
	if share := decode[summary](t, read(t, "true/summary.json")).Check.ShapeExplained; share == nil || *share < 0.9 {
		t.Errorf("the true law has %s", read(t, "true/summary.json"))
	}
	out := succeed(t, "fit data.csv --family moving.txt --sigma 0.1 -o moving")
	check := decode[summary](t, read(t, "moving/summary.json")).Check
	if check.Explained < 0.9 || check.ShapeExplained == nil || *check.ShapeExplained > 0.2 {
		t.Fatalf("the constant drift has %s", read(t, "moving/summary.json"))
	}
	share := fmt.Sprintf("%d%%", int(100**check.ShapeExplained))
	contains(t, out.stdout, "Of the change in their shape (all but the mean), it explains "+share)
	contains(t, read(t, "moving/report.html"), "Of the shapes, it explains</dt><dd>"+share)
	contains(t, succeed(t, "explain moving").stderr, "but only "+share+" of the change in their shape")
}
