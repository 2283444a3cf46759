package progress

import (
	"io"
	"os"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// bar is one line of a terminal: how far the whole fit has come, and beside it how far the stage of the round.
type bar struct {
	*progressbar.ProgressBar
	room int // for the text
}

const (
	ticks    = 1000
	barWidth = 10
	barRoom  = barWidth + 14 // with its percentage and brackets, and room for the echo of Ctrl-C
)

// IsTerminal reports whether a person is looking at out.
func IsTerminal(out io.Writer) bool {
	f, ok := out.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

func newBar(terminal *os.File) *bar {
	width, _, err := term.GetSize(int(terminal.Fd()))
	if err != nil || width == 0 {
		width = 80
	}
	return &bar{room: max(width-barRoom, 0), ProgressBar: progressbar.NewOptions(ticks,
		progressbar.OptionSetWriter(terminal), progressbar.OptionSetWidth(barWidth), progressbar.OptionShowDescriptionAtLineEnd(),
		progressbar.OptionSetPredictTime(false), progressbar.OptionSetElapsedTime(false), progressbar.OptionClearOnFinish(),
	)}
}

// draw never moves the bar back, though the guess at the rounds to come may grow. A line that wrapped
// could not be redrawn, so the text is cut to fit. A terminal that cannot be written to is no reason to stop a fit.
func (b *bar) draw(share float64, text string) {
	_ = b.Set(max(int(b.State().CurrentNum), min(int(share*ticks), ticks-1)))
	b.Describe(text[:min(len(text), b.room)])
}

func (b *bar) close() { _ = b.Finish() }
