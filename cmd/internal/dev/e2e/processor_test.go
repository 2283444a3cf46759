package e2e

import (
	"bufio"
	"fmt"
	"math/rand/v2"
	"os/exec"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/internal/testkit"
)

// genes returns a table of 40 features, in which two directions move.
func genes(seed uint64) []byte {
	rng, text := rand.New(rand.NewPCG(seed, 0)), []byte("time")
	for j := range 40 {
		text = fmt.Append(text, ",g", j)
	}
	for i := range 400 {
		text = fmt.Append(text, "\n", i%4)
		for j := range 40 {
			text = fmt.Append(text, ",", float64(i%4*(j%3))+rng.NormFloat64())
		}
	}
	return text
}

// killInRound2 stops a fit once it has a checkpoint.
func killInRound2(t *testing.T, cmd *exec.Cmd) {
	t.Helper()
	log := bufio.NewScanner(testkit.Must(cmd.StderrPipe())(t))
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	for log.Scan() {
		if strings.HasPrefix(log.Text(), "round 2 (") {
			break
		}
	}
	if err := cmd.Process.Kill(); err != nil || cmd.Wait() == nil {
		t.Fatalf("the fit was not stopped: %v", err)
	}
}

const slowPCAFit = "fit genes.csv --pca 3 --standardize --family mlp --widths 8 --steps 400 --dt 0.25 --max-points 30 --no-report --rounds 6 --tolerance 1e-12 --resume -o run"

func TestAPreprocessedFitResumesOnAnotherProcessor(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "genes.csv", genes(1))
	const sweep = "sweep genes.csv --pca 3 --family brownian --dt 0.5 --max-points 20 -o sweep --seeds "
	killInRound2(t, command(t, slowPCAFit))
	sbirr(t, 0, sweep+"2")

	t.Setenv("GODEBUG", "cpu.avx2=off,cpu.avx512f=off,cpu.fma=off")
	contains(t, sbirr(t, 0, slowPCAFit), "Resuming")
	contains(t, sbirr(t, 0, sweep+"3"), "2 of 3 runs are already done")

	write(t, "genes.csv", genes(2))
	contains(t, sbirr(t, 1, slowPCAFit), "other rows or values")
	contains(t, sbirr(t, 1, sweep+"3"), "other rows or values")
}
