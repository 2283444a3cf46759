package e2e

import (
	"os"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/internal/testkit"
)

func TestAFitStopsWhenTheProgramThatDrivesItClosesItsInput(t *testing.T) {
	t.Chdir(t.TempDir())
	sbirr(t, 0, "simulate vortex --particles 20 -o data.csv")
	const fit = "fit data.csv --family linear --estimator refine --dt 0.002 --tolerance 1e-12 --rounds 10000 -o run"
	cmd := command(t, fit)
	cmd.Env = append(os.Environ(), "SBIRR_STOP_ON_INPUT=1")
	input, log := testkit.Must(cmd.StdinPipe())(t), &strings.Builder{}
	cmd.Stderr = log
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	await(t, "a checkpoint", func() bool {
		_, err := os.Stat("run/checkpoint.zip")
		return err == nil
	})
	if err := input.Close(); err != nil {
		t.Fatal(err)
	}
	if cmd.Wait() == nil {
		t.Error("the fit went on to its end")
	}
	contains(t, log.String(), "the checkpoint is in run")
}
