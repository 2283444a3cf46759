package batch

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"
)

// asker runs a program of Slurm, and returns what it printed.
type asker func(ctx context.Context, name string, args ...string) (string, error)

var errNotInstalled = errors.New("is not installed here")

func slurmCommand(ctx context.Context, name string, args ...string) (string, error) {
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Env = slices.DeleteFunc(os.Environ(), misleads)
	out, err := cmd.Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		return "", fmt.Errorf("%s failed: %s", name, strings.Join(strings.Fields(string(exit.Stderr)), " "))
	} else if errors.Is(err, exec.ErrNotFound) {
		return "", fmt.Errorf("%s %w; run this on the cluster's login node, or use --engine local in another folder", name, errNotInstalled)
	}
	return string(out), err
}

// misleads reports a variable that filters the jobs that Slurm's programs see, changes what they print, or makes them wait.
// The other variables of sbatch stay, as the user's defaults.
func misleads(variable string) bool {
	return slices.ContainsFunc([]string{"SQUEUE_", "SCANCEL_", "SCONTROL_", "SBATCH_WAIT="}, func(prefix string) bool {
		return strings.HasPrefix(variable, prefix)
	})
}

// patiently is slurmCommand for what is safe to repeat. A busy controller times out now and then.
func patiently(ctx context.Context, name string, args ...string) (string, error) {
	for pause := time.Second / 2; ; pause *= 3 {
		out, err := slurmCommand(ctx, name, args...)
		if err == nil || errors.Is(err, errNotInstalled) || pause > 5*time.Second {
			return out, err
		}
		select {
		case <-ctx.Done():
			return "", ctx.Err()
		case <-time.After(pause):
		}
	}
}
