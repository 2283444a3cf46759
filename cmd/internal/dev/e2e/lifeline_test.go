package e2e

import (
	"context"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/sbirr/sbirr/internal/testkit"
)

func TestAFitStopsWhenTheProgramThatDrivesItClosesItsInput(t *testing.T) {
	t.Chdir(t.TempDir())
	sbirr(t, 0, "simulate vortex --particles 20 -o data.csv")
	const endless = "fit data.csv --family mlp --estimator refine --widths 4 --sigma 0.1 --steps 100000000 -o run"
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, program, strings.Fields(endless)...)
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
		t.Error("the fit ended without an error")
	}
	contains(t, log.String(), "the checkpoint is in run")
}
