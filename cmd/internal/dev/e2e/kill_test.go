//go:build unix

package e2e

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/sbirr/sbirr/internal/testkit"
)

func names(t *testing.T, folder string) string {
	return fmt.Sprint(testkit.Must(os.ReadDir(folder))(t))
}

func TestAFitThatIsKilledAgainAndAgainEndsTheSame(t *testing.T) {
	testkit.Long(t)
	const killsEach = 14
	t.Chdir(t.TempDir())
	sbirr(t, 0, "simulate vortex --particles 15 -o data.csv")
	rng := rand.New(rand.NewPCG(1, 2))
	for _, flags := range []string{
		"--family auto --bootstrap 3", "--family vortex --starts 4", "--family mlp --widths 6 --steps 30 --unbalanced",
		"--family linear --solver gp --gp-inducing 8", "--family vortex --solver dsb --dsb-widths 8 --dsb-steps 40",
	} {
		fit := "fit data.csv --holdout alternate --dt 0.2 --rounds 9 " + flags
		began := time.Now()
		sbirr(t, 0, fit+" --force -o whole")
		took, kills, runs := time.Since(began), 0, 0
		for ; kills < killsEach; runs++ {
			if err := os.RemoveAll("broken"); err != nil || runs > 100*killsEach {
				t.Fatal(flags, runs, err)
			}
			for range 3 {
				cmd, signal := command(t, fit+" --resume -o broken"), []syscall.Signal{
					syscall.SIGKILL, syscall.SIGKILL, syscall.SIGTERM, syscall.SIGINT,
				}[rng.IntN(4)]
				var log strings.Builder
				cmd.Stderr = &log
				if cmd.Start() != nil {
					t.Fatal("the program did not start")
				}
				timer := time.AfterFunc(time.Duration(rng.Float64()*float64(took)), func() { _ = cmd.Process.Signal(signal) })
				err := cmd.Wait()
				timer.Stop()
				if cmd.ProcessState.ExitCode() > 0 && cmd.ProcessState.ExitCode() != 130 {
					t.Fatalf("%s: %v: %s", flags, err, &log)
				} else if err == nil {
					break
				}
				kills++
			}
			sbirr(t, 0, fit+" --resume -o broken")
			for _, file := range []string{"model.zip", "summary.json", "report.html"} {
				if read(t, "whole", file) != read(t, "broken", file) || names(t, "whole") != names(t, "broken") {
					t.Fatalf("%s: %s differs, or there are other files: %s", flags, file, names(t, "broken"))
				}
			}
		}
	}
}

// A limit on the size of a file fails a write part way, as a full disk does.
func TestAFullDiskLosesNothing(t *testing.T) {
	t.Chdir(t.TempDir())
	const demo = "demo vortex --family vortex --holdout none --dt 0.25 -o run"
	sbirr(t, 0, demo)
	old := read(t, "run/model.zip")
	for _, c := range []struct{ blocks, want string }{{"4", "make room"}, {"200", "--resume"}} {
		out, err := exec.CommandContext(t.Context(), "sh", "-c", `ulimit -f `+c.blocks+`; exec "$0" `+demo+" --seed 1 --force",
			program).CombinedOutput()
		contains(t, string(out), "cannot save the run in run: file too large", c.want)
		if err == nil || read(t, "run/model.zip") != old {
			t.Errorf("got %v, or the old run has changed", err)
		}
	}
	contains(t, sbirr(t, 0, demo+" --seed 1 --resume"), "Resuming")
}
