package cli

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/internal/testkit/laws"
)

func TestTheBatchEffectIsPrintedAndKeptEvenIfItIsZero(t *testing.T) {
	type batched struct {
		Size  *float64                                      `json:"batch_effect"`
		Model *struct{ Dishes []struct{ Shift []float64 } } `json:"batch_model"`
	}
	study := withStudy(t, "logistic", laws.Design{Particles: 80, Snapshots: 10, Seed: 2})
	out, _ := fitTrusted(t, "--family model.txt")
	if s := decode[batched](t, read(t, "run/summary.json")); s.Size == nil || *s.Size != 0 || s.Model != nil || !strings.Contains(out.stdout, "batch effect") {
		t.Errorf("clean data gives %+v:\n%s", s, out.stdout)
	}
	testkit.AddBatchEffects(study.Points, 1, 0.1, 0, rand.New(rand.NewPCG(1, 1)))
	writeSnapshots(t, study, func([]float64) {})
	out = succeed(t, "fit data.csv --force -o run --family model.txt")
	s := decode[batched](t, read(t, "run/summary.json"))
	if s.Model == nil || *s.Size < 0.05 || *s.Size > 0.2 || len(s.Model.Dishes) != 10 {
		t.Fatalf("shifted data gives %+v:\n%s", s, out.stdout)
	}
	for _, text := range []string{out.stdout, read(t, "run/report.html")} {
		if !strings.Contains(text, "within sampling noise and batch effects") || !strings.Contains(text, "Each snapshot has a batch effect") {
			t.Errorf("the effects are not named in:\n%.2000s", text)
		}
	}
}
