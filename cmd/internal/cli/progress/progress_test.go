package progress

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
)

func TestTheBarShowsBothLevelsOnOneLine(t *testing.T) {
	screen := testkit.Must(os.Create(filepath.Join(t.TempDir(), "screen")))(t)
	log := NewLog(screen, false)
	if log.terminal != nil {
		t.Fatal("a file was taken for a terminal")
	}
	log.terminal = screen
	d := &Display{log: log, roundEnded: time.Now()}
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
		d := &Display{log: &Log{terminal: screen}, roundEnded: time.Now()}
		d.round(sb.Round{Round: 3, Objective: -123.45678})
		d.log.bar.room, d.roundEnded = c.room, d.roundEnded.Add(-c.spent)
		d.Hooks().Loss(sb.Loss{Step: 150, Steps: 300, Value: 0.5213})
		d.draw(sb.Progress{Round: 4, Stage: sb.Fitting, Share: 0.5})
		if shown := string(testkit.Must(os.ReadFile(screen.Name()))(t)); !strings.HasSuffix(strings.TrimSpace(shown), want) {
			t.Errorf("%q does not end in %q", shown, want)
		}
	}
}

func TestALogIsNeverSilentForTwoSeconds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var out stamped
		log := NewLog(&out, false)
		start := time.Now()
		for range 4 { // each too short to show by itself
			done := log.Stage("reading")
			time.Sleep(900 * time.Millisecond)
			done()
		}
		outer := log.Stage("writing")
		counter := NewCounter(log, "fits", 3)
		counter.Add(1)
		time.Sleep(5 * time.Second)
		counter.Close()
		outer()
		display := New(log)
		display.Hooks().Progress(sb.Progress{Round: 1, Stage: sb.Blending, Share: 0.5})
		time.Sleep(5 * time.Second)
		display.Close()
		for _, at := range append(out.times, time.Now()) {
			if at.Sub(start) >= 2*time.Second {
				t.Errorf("nothing was shown for %v in:\n%s", at.Sub(start), &out)
			}
			start = at
		}
		for text, want := range map[string]bool{"reading": true, "1 of 3 fits": true, "blending 50%": true, "writing": false} {
			if strings.Contains(out.String(), text) != want {
				t.Errorf("that %q is shown should be %v:\n%s", text, want, &out)
			}
		}
	})
}

// stamped notes the time of each write.
type stamped struct {
	strings.Builder
	times []time.Time
}

func (s *stamped) Write(p []byte) (int, error) {
	s.times = append(s.times, time.Now())
	return s.Builder.Write(p)
}
