package cli

import (
	"math"
	"strconv"
	"testing"

	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
)

func cell(t *testing.T, command string, row int, column string) float64 {
	t.Helper()
	return testkit.Must(strconv.ParseFloat(records(t, succeed(t, command).stdout)[row][column], 64))(t)
}

func TestASolverAnswersForItself(t *testing.T) {
	t.Chdir(t.TempDir())
	succeed(t, "simulate eight-modes --particles 200 --times 0,1 -o data.csv")
	const fit = "fit data.csv --family brownian --sigma 0.5 --dt 0.05 --no-report --solver dsb "
	contains(t, succeed(t, fit+"--dsb-widths 16,16 -o run").stdout, "Converged", "own cost", "beside the coupling's", "training loss")
	out := succeed(t, fit+"--dsb-steps 1 --dsb-widths 1 --dsb-learning-rate 1e-12 -o dead")
	contains(t, out.stdout+out.stderr, "Not converged", "energy distance")
	type bridges struct{ Bridges []sb.BridgeReport }
	own, dead := decode[bridges](t, read(t, "run/summary.json")).Bridges[0], decode[bridges](t, read(t, "dead/summary.json")).Bridges[0]
	if !(*own.CouplingCost < own.Cost && own.Cost < dead.Cost) || *own.CouplingCost != *dead.CouplingCost {
		t.Errorf("the costs are %g for the coupling, %g trained and %g dead", *own.CouplingCost, own.Cost, dead.Cost)
	}

	// The point lies beyond a mode, which is at (3.7, 1.5) by time 1.
	write(t, "points.csv", "time,x,y\n0.9,3.9,1.6\n")
	at := func(drift string) float64 { return cell(t, "velocity run --from points.csv --drift "+drift, 0, "x") }
	if at("score") >= 0 || at("bridge") != at("forward") || math.Abs(at("forward")-at("backward")-2*at("flow")) > 1e-9 {
		t.Errorf("the score is %g, and the drifts are %g, %g and %g", at("score"), at("forward"), at("backward"), at("flow"))
	}
	const sample = "sample run --from points.csv --times 0.5 "
	if succeed(t, sample+"--ode").stdout != succeed(t, sample+"--ode --seed 1").stdout || succeed(t, sample).stdout == succeed(t, sample+"--seed 1").stdout {
		t.Error("the seed must change the trajectories of the SDE, and not those of the ODE")
	}
}

func TestTheRivalsFitSaveAndAnswer(t *testing.T) {
	withRun(t)
	const fit = "fit data.csv --family brownian --sigma 0.05 --holdout alternate --no-report --solver "
	s := decode[struct {
		Bridges []sb.BridgeReport
		HeldOut []map[string]any `json:"held_out"`
	}](t, succeed(t, fit+"momentum --momentum-noise 0.07 -o momentum --json").stdout)
	if math.Abs(s.Bridges[0].VelocityNoise-0.07) > 1e-12 || s.HeldOut[1]["w2"].(float64) > s.HeldOut[1]["brownian_w2"].(float64)/2 {
		t.Errorf("on a curved path, momentum gave %+v", s)
	}
	succeed(t, fit+"flow --flow-steps 200 --flow-widths 16 -o flow")
	contains(t, read(t, "flow/training.csv"), "flow,0,8,1,200,")
	write(t, "points.csv", "time,x,y\n0,1.95,-0.35\n0,0,0\n")
	if within, outside := cell(t, "density flow --from points.csv", 0, "log_density"), cell(t, "density flow --from points.csv", 1, "log_density"); within < 1 || outside > -10 {
		t.Errorf("the log density is %g within the first snapshot, whose own is 2.4, and %g far from it", within, outside)
	}
	for _, run := range []string{"momentum", "flow"} {
		if down := cell(t, "velocity --from first "+run, 0, "y"); down > -0.3 {
			t.Errorf("%s: the first snapshot moves at %g, and should move down", run, down)
		}
	}

	for command, advice := range map[string]string{
		"density momentum":                              "fit with flow",
		"velocity run --drift score":                    "fit with dsb or gp",
		"velocity run --from points.csv --drift bridge": "fit with dsb or gp",
		"velocity run --drift sideways":                 "reference, bridge, forward",
		"velocity run --time t":                         "--from FILE",
		"sample momentum --ode":                         "no probability-flow ODE",
		fit + "momentum --unbalanced -o new":            "no growth",
		fit + "momentum --momentum-noise 0 -o new":      "--momentum-noise is 0",
		fit + "dsb --momentum-noise 1 -o new":           "--solver momentum",
		fit + "momentum --flow-steps 5 -o new":          "--solver flow",
		fit + "flow --flow-widths 0 -o new":             "--flow-widths",
		fit + "flow --flow-learning-rate 1e6 -o new":    "with --flow-learning-rate",
		"simulate moons --times 0,2":                    "from 0 to 1",
	} {
		out := call(t.Context(), command)
		if contains(t, out.stderr, advice); out.status == 0 || out.stdout != "" {
			t.Errorf("%s: %+v", command, out)
		}
	}
}
