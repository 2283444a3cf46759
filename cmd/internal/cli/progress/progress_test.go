package progress

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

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
