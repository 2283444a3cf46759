package progress

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
)

func TestTheBarShowsBothLevelsOnOneLine(t *testing.T) {
	screen := testkit.Must(os.Create(filepath.Join(t.TempDir(), "screen")))(t)
	d := New(screen)
	if d.bar != nil {
		t.Fatal("a file was taken for a terminal")
	}
	d.bar = newBar(screen)
	d.round(sb.Round{Round: 3, Objective: -123.45678, Left: 9})
	d.draw(sb.Progress{Round: 4, Stage: sb.Drawing, Share: 0.5})
	shown := string(testkit.Must(os.ReadFile(screen.Name()))(t))
	frames := strings.Split(shown, "\r")
	last := frames[len(frames)-1]
	for _, want := range []string{"25%", "round 4", "objective -123.46", "left", "trajectories", "50%"} {
		if !strings.Contains(last, want) {
			t.Errorf("%q is not in %q", want, last)
		}
	}
	if strings.Contains(shown, "\n") || len([]rune(last)) >= 80 {
		t.Errorf("the bar does not keep to one line of 80 columns: %q", last)
	}
}

func TestTheBarShowsTheLossAtAnyWidth(t *testing.T) {
	for want, c := range map[string]struct {
		room  int
		spent time.Duration
	}{
		"objective -123.46, loss 0.521, 0.0s left, reference 50%": {100, 0},
		"round 4, objective -123.46, loss 0.521, 0.0s left":       {56, 0},
		"round 4, loss 0.521, 0.0s left, reference 50%":           {56, time.Minute},
	} {
		screen := testkit.Must(os.Create(filepath.Join(t.TempDir(), "screen")))(t)
		d := New(screen)
		d.bar = newBar(screen)
		d.round(sb.Round{Round: 3, Objective: -123.45678})
		d.bar.room, d.roundEnded = c.room, d.roundEnded.Add(-c.spent)
		d.Hooks().Loss(sb.Loss{Step: 150, Steps: 300, Value: 0.5213})
		d.draw(sb.Progress{Round: 4, Stage: sb.Fitting, Share: 0.5})
		if shown := string(testkit.Must(os.ReadFile(screen.Name()))(t)); !strings.HasSuffix(strings.TrimSpace(shown), want) {
			t.Errorf("%q does not end in %q", shown, want)
		}
	}
}
