package cli

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

// withArms leaves a run of two conditions in which cells go "left" or "right". Each of three mice gives cells to both. Of its 20 cells
// at a time, mouse m sends 4 + 5m to the right in the control, and four more under the drug.
func withArms(t *testing.T, times [3]float64, flags string) {
	t.Chdir(t.TempDir())
	var text strings.Builder
	text.WriteString("time,x,kind,arm,mouse\n")
	for arm, name := range []string{"control", "drug"} {
		for step, time := range times {
			for i := range 60 {
				x, kind := -float64(step), "left"
				if i/3 < 4+5*(i%3)+4*arm {
					x, kind = -x, "right"
				}
				fmt.Fprintf(&text, "%g,%g,%s,%s,m%d\n", time, x+0.1*math.Sin(float64(i+60*step)), kind, name, i%3)
			}
		}
	}
	write(t, "data.csv", text.String())
	succeed(t, "fit data.csv --condition arm --family brownian --sigma 0.3 --no-report -o run "+flags)
}

func TestADifferenceInSharesIsPairedByReplicate(t *testing.T) {
	withArms(t, [3]float64{0, 1, 2}, "--batch mouse")
	out := succeed(t, "fates run --label kind --table shares")
	contains(t, out.stderr, "variation between 3 replicates", `from the first condition, "control"`)
	for _, row := range records(t, out.stdout) {
		if row["fate"] != "right" || row["condition"] != "drug" {
			continue
		}
		// The mice differ far more than the arms do, but each shows the same effect.
		low, high := number(t, row["difference_low"]), number(t, row["difference_high"])
		if math.Abs(number(t, row["difference"])-0.2) > 1e-3 || low < 0 || high > 0.4 || number(t, row["high"])-number(t, row["low"]) < 0.5 {
			t.Errorf("got %v", row)
		}
		return
	}
	t.Errorf("got %s", out.stdout)
}

func TestEachIntervalHoldsItsEstimate(t *testing.T) {
	withArms(t, [3]float64{0, 1, 2}, "")
	contains(t, succeed(t, "fates run --label kind --table shares").stderr, "sampling of cells", "a difference between dishes")
	fates := records(t, succeed(t, "fates run --label kind").stdout)
	for table, columns := range map[string][3]string{
		"intervals": {"left_low", "left", "left_high"}, "types": {"low", "probability", "high"},
		"flows": {"low", "share", "high"}, "trends": {"low", "mean", "high"},
	} {
		widest := 0.0
		for i, row := range records(t, succeed(t, "fates run --label kind --table "+table).stdout) {
			if table == "intervals" {
				row["left"] = fates[i]["left"]
			}
			low, estimate, high := number(t, row[columns[0]]), number(t, row[columns[1]]), number(t, row[columns[2]])
			if widest = max(widest, high-low); low > estimate+1e-12 || high < estimate-1e-12 {
				t.Errorf("%s: got %v", table, row)
			}
		}
		if widest < 0.01 {
			t.Errorf("%s: the widest interval is %g", table, widest)
		}
	}
}

func TestATimeMayBeTypedShort(t *testing.T) {
	withArms(t, [3]float64{520.2, 520.89, 521.74}, "")
	for to, want := range map[string]string{"520.8": "520.89", "520.9": "520.89", "522": "521.74", "5.217e2": "521.74"} {
		contains(t, succeed(t, "fates run --label kind --to "+to).stderr, "is taken for the snapshot at time "+want)
	}
	refused(t, "fates run --label kind --to 521", "any of the times 520.89, 521.74")
	refused(t, "fates run --label kind --to 520.7", "520.89, 521.74")

	withArms(t, [3]float64{453, 521, 614}, "")
	contains(t, succeed(t, "fates run --label kind --to 520").stderr, "is taken for the snapshot at time 521")
	refused(t, "fates run --label kind --to 500", "521, 614")

	withArms(t, [3]float64{10, 20, 40}, "--time-bins 3")
	contains(t, succeed(t, "fates run --label kind --to 27").stderr, "is taken for the snapshot at time 20")
	refused(t, "fates run --label kind --to 45", "20, 40")
}
