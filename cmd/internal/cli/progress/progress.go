// Package progress shows how a fit is going: as a bar on a terminal, and as plain lines in a log.
package progress

import (
	"fmt"
	"time"

	"github.com/sbirr/sbirr/sb"
)

// Display draws the progress of one fit.
type Display struct {
	log  *Log
	stop func()
	now  sb.Progress
	last sb.Round
	loss sb.Loss // the latest; its Step is zero until a network is trained

	started, roundEnded time.Time
	roundTook           time.Duration // the latest
}

// New returns a display that writes to a log until it is closed.
func New(log *Log) *Display {
	d := &Display{log: log, now: sb.Progress{Round: 1, Stage: "preparing"}, started: time.Now(), roundEnded: time.Now()}
	d.stop = log.watch(d.show)
	return d
}

// Hooks returns the hooks that feed the display.
func (d *Display) Hooks() sb.Hooks {
	return sb.Hooks{
		Progress: locked(d.log, d.progress), Round: locked(d.log, d.round), Loss: locked(d.log, func(l sb.Loss) { d.loss = l }),
	}
}

func locked[T any](log *Log, hook func(T)) func(T) {
	return func(event T) {
		log.mutex.Lock()
		defer log.mutex.Unlock()
		hook(event)
	}
}

// Close takes the bar off the screen.
func (d *Display) Close() { d.stop() }

const slowRound = 2 * time.Second

func (d *Display) progress(p sb.Progress) {
	if d.now.Stage == sb.Blending && p.Stage != sb.Blending {
		d.loss = sb.Loss{} // the parts are trained
	}
	d.now = p
	if d.log.terminal != nil && (d.log.bar == nil || time.Since(d.log.shown) >= redraw) {
		d.draw(p)
	}
}

func (d *Display) show() {
	p := d.now
	if d.log.terminal != nil {
		d.draw(p)
		return
	}
	text := fmt.Sprintf("%s %.0f%%%s, %s elapsed", p.Stage, 100*p.Share, d.lossText(), Seconds(time.Since(d.started)))
	if inRound(p.Stage) {
		text = fmt.Sprintf("round %d: %s", p.Round, text)
	}
	d.log.emit("stage", d.withLoss(fields{"round": p.Round, "stage": p.Stage, "share": p.Share}), text)
}

func (d *Display) round(r sb.Round) {
	d.last, d.roundTook, d.roundEnded = r, time.Since(d.roundEnded), time.Now()
	if d.log.terminal != nil {
		d.draw(sb.Progress{Round: r.Round, Stage: sb.Solving, Share: 1})
		return
	}
	line := fmt.Sprintf("round %d (%s): objective %.6g%s, %s elapsed",
		r.Round, r.Solver, r.Objective, d.lossText(), Seconds(time.Since(d.started)))
	if r.Left > 0 && r.Round > 1 {
		line += ", about " + Seconds(d.left(sb.Progress{})) + " left"
	}
	if r.Starts > 0 {
		line += fmt.Sprintf(", the best of %d starts still in the race", r.Starts)
	}
	d.log.emit("round", d.withLoss(fields{
		"round": r.Round, "solver": r.Solver, "objective": r.Objective, "sigma": r.Sigma, "seconds": time.Since(d.started).Seconds(),
		"rounds_left": r.Left,
	}), line)
}

// left takes each round to come to be as long as the last or, once it shows itself slower, as the present one.
func (d *Display) left(p sb.Progress) time.Duration {
	spent := time.Since(d.roundEnded)
	each := max(d.roundTook, spent)
	if p.Stage == sb.Solving && spent > d.roundTook {
		each = time.Duration(float64(spent) / max(p.Share, 0.1))
	}
	return max(time.Duration(d.last.Left)*each-spent, 0)
}

func (d *Display) draw(p sb.Progress) {
	bar := d.log.screen()
	if !inRound(p.Stage) {
		bar.draw(0, fmt.Sprintf("%s %.0f%%, %s elapsed", p.Stage, 100*p.Share, Seconds(time.Since(d.started))))
		return
	}
	objective, left, share := "-", "-", 0.0
	if d.last.Round > 0 {
		objective, share = fmt.Sprintf("%.5g", d.last.Objective), float64(d.last.Round)/float64(d.last.Round+d.last.Left)
	}
	if d.last.Round > 1 { // the Brownian round is too quick to judge the others by
		left = Seconds(d.left(p))
	}
	fit := fmt.Sprintf("round %d, objective %s%s, %s left", p.Round, objective, d.lossText(), left)
	stage := fmt.Sprintf(", %s %.0f%%", p.Stage, 100*p.Share)
	switch {
	case len(fit+stage) <= bar.room || d.loss.Step == 0:
		fit += stage
	case time.Since(d.roundEnded) > slowRound: // on a narrow screen, what moves within a long round matters more
		fit = fmt.Sprintf("round %d%s, %s left%s", p.Round, d.lossText(), left, stage)
	}
	bar.draw(share, fit)
}

func (d *Display) lossText() string {
	if d.loss.Step == 0 {
		return ""
	}
	return fmt.Sprintf(", loss %.3g", d.loss.Value)
}

func (d *Display) withLoss(event fields) fields {
	if d.loss.Step > 0 {
		event["loss"], event["network"] = d.loss.Value, d.loss.Network
	}
	return event
}

// Seconds writes a duration no more exactly than a person cares for.
func Seconds(d time.Duration) string {
	if d < 10*time.Second {
		return fmt.Sprintf("%.1fs", d.Seconds())
	}
	return d.Round(time.Second).String()
}

// inRound reports whether a stage is one of a round's own, and not one that comes before or after the rounds.
func inRound(s sb.Stage) bool { return s == sb.Solving || s == sb.Drawing || s == sb.Fitting }
