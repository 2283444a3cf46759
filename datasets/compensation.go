package datasets

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets/internal/spillover"
	"github.com/sbirr/sbirr/internal/format/fcs"
	"github.com/sbirr/sbirr/internal/message"
	"github.com/sbirr/sbirr/internal/tuned"
)

// The values of Options.Compensate.
const (
	CompensateAuto = "auto" // apply the spillover matrix unless the keywords or the values show that it was applied before
	CompensateOn   = "on"   // apply each file's own matrix
	CompensateOff  = "off"  // leave the values as they were saved
	// CompensateLegacy is CompensateOn exactly as earlier releases did it. Their runs go on with it.
	CompensateLegacy = "legacy"
)

// Compensation is what was done about the spillover of a study's FCS files.
type Compensation struct {
	Mode    string `json:"mode"`    // as in Options.Compensate
	Applied bool   `json:"applied"` // the choice for the study; a file that plainly differs is treated on its own
	// Reason is "asked" unless the mode is CompensateAuto. The matrix is then applied to values that are "raw" or "undecided". It is not if
	// they look "compensated" or "transformed", if the files are "marked" as either, or if there is "no matrix" for some file.
	Reason string `json:"reason"`
	// Evidence is the logarithm of the odds, from the values alone, that they were raw. With CompensateOff they are not weighed.
	Evidence    float64  `json:"evidence"`
	Compensated []string `json:"compensated"` // the files to which a matrix was applied
	Unchanged   []string `json:"unchanged"`   // and the others
	// The most common matrix, row by row, and its channels. A file without one borrows it.
	Channels []string  `json:"channels,omitempty"`
	Matrix   []float64 `json:"matrix,omitempty"`
}

// The values of Compensation.Reason.
const (
	reasonAsked       = "asked"
	reasonRaw         = "raw"
	reasonUndecided   = "undecided"
	reasonCompensated = "compensated"
	reasonTransformed = "transformed"
	reasonMarked      = "marked"
	reasonNoMatrix    = "no matrix"
)

// tube is one FCS file of a study.
type tube struct {
	*part
	detectors map[string]int // for onDetector

	spillover *fcs.Spillover // its own matrix, or a borrowed one, or nil
	evidence  spillover.Evidence
	largest   []float64 // of each channel's values in a sample
	mark      string    // what tells that this file needs no compensating, whatever the others need
	applied   bool
}

func (t *tube) hasOwnMatrix() bool { return t.events.Spillover != nil }

// isPlainly reports values that are raw, or else compensated, beyond reasonable doubt.
func (t *tube) isPlainly(raw bool) bool { return favours(t.evidence.Raw, raw, tuned.DissentOdds) }

func favours(evidence float64, raw bool, odds float64) bool {
	return (evidence > 0) == raw && math.Abs(evidence) > math.Log(odds)
}

func (all tubes) pooled() float64 {
	var each []float64
	for _, t := range all {
		each = append(each, t.evidence.Raw)
	}
	return spillover.Pool(each)
}

// compensationMode returns Options.Compensate, or its default.
func (r *reader) compensationMode() (string, error) {
	switch mode := strings.ToLower(r.Compensate); {
	case slices.Contains([]string{CompensateAuto, CompensateOn, CompensateOff, CompensateLegacy}, mode):
		return mode, nil
	case mode != "":
		return "", message.Errorf("%v is %q; give auto, on or off", message.Compensate, r.Compensate)
	case r.Like == nil:
		return CompensateAuto, nil
	case r.Like.Compensation == nil:
		return CompensateLegacy, nil
	}
	return r.Like.Compensation.Mode, nil
}

// earlier returns what was done to the data of Options.Like, or nil.
func (r *reader) earlier() *Compensation { return cmp.Or(r.Like, &Origin{}).Compensation }

// commonMatrix returns the matrix that most files have, or else that of Options.Like.
func (r *reader) commonMatrix(all tubes) (channels []string, values []float64) {
	uses, most := map[string]int{}, 0
	for _, t := range all.that((*tube).hasOwnMatrix) {
		var names []string
		for _, j := range t.spillover.Channels {
			names = append(names, t.events.Channels[j].Name)
		}
		key := fmt.Sprint(names, t.spillover.Matrix.RawMatrix().Data)
		if uses[key]++; uses[key] > most {
			most, channels, values = uses[key], names, t.spillover.Matrix.RawMatrix().Data
		}
	}
	if c := r.earlier(); c != nil && c.Matrix != nil {
		return c.Channels, c.Matrix
	}
	return channels, values
}

// weighTubes looks at a sample of each file's events, and starts the record of the compensation.
func (r *reader) weighTubes(all tubes, mode string) error {
	c := &Compensation{Mode: mode, Reason: reasonAsked}
	c.Channels, c.Matrix = r.commonMatrix(all)
	r.table.Origin.Compensation = c
	for _, t := range all {
		sample, err := t.events.Sample(tuned.SpilloverEvents)
		if err = cmp.Or(r.ctx.Err(), err); err != nil {
			return inFile(t.file, err)
		}
		if t.largest = largestIn(sample); !t.hasOwnMatrix() && mode == CompensateAuto {
			t.spillover, _ = t.events.NewSpillover(c.Channels, c.Matrix) // a file that lacks one of its channels stays without
		}
		if s := t.spillover; s != nil && mode != CompensateOff {
			rows, _ := sample.Dims()
			events := mat.NewDense(rows, len(s.Channels), nil)
			for k, j := range s.Channels {
				events.SetCol(k, mat.Col(nil, j, sample))
			}
			t.evidence = spillover.Weigh(events, s.Matrix, s.Inverse)
		}
	}
	all.findMarks()
	c.Evidence = all.that(func(t *tube) bool { return t.mark == "" }).voting().pooled()
	return nil
}

// voting leaves out the plainly compensated files if as many others look raw, and none speaks against that. Compensation shows far more clearly
// than its absence does, so a single such file would outweigh them all.
func (all tubes) voting() tubes {
	rest := all.that(func(t *tube) bool { return !t.isPlainly(false) })
	raw := rest.that(func(t *tube) bool { return favours(t.evidence.Raw, true, tuned.SureOdds) })
	if len(raw) >= len(all)-len(rest) && rest.every(func(t *tube) bool { return !favours(t.evidence.Raw, false, tuned.RawOdds) }) {
		return rest
	}
	return all
}

// findMarks finds the files that say nothing of the others, because a program has written them anew after compensating them.
func (all tubes) findMarks() {
	// flowCore also records a transformation that changed only other channels.
	custom := all.that(func(t *tube) bool { return t.events.Transformed })
	stillRaw := favours(custom.pooled(), true, tuned.DissentOdds) && !custom.every((*tube).allSeemTransformed)
	for _, t := range all {
		switch name := t.events.CompensatedName(); {
		case name != "":
			t.mark = fmt.Sprintf("the name of the channel %.40q shows that the values were saved compensated", name)
		case t.events.Transformed && !stillRaw:
			t.mark = `the keyword "transformation" is "custom", so the values were saved transformed, and that comes after compensation`
		case !t.hasOwnMatrix() && t.isPlainly(false):
			t.mark = "the values look compensated already"
		}
	}
}

// allSeemTransformed reports a file in which all channels of the matrix do.
func (t *tube) allSeemTransformed() bool {
	return t.spillover == nil || !slices.ContainsFunc(t.spillover.Channels, func(j int) bool { return !t.seemsTransformed(j) })
}

// compensate chooses for the study and for each file, and says what was done.
func (r *reader) compensate(all tubes, mode string) {
	c := r.table.Origin.Compensation
	if mode == CompensateAuto {
		r.chooseCompensation(all, c)
	} else {
		for _, t := range all.that((*tube).hasOwnMatrix) {
			t.applied, c.Applied = mode != CompensateOff, mode != CompensateOff
		}
	}
	applied := all.that(func(t *tube) bool { return t.applied })
	for _, t := range applied {
		t.events.Compensate(t.spillover)
	}
	c.Compensated, c.Unchanged = applied.files(), all.that(func(t *tube) bool { return !t.applied }).files()
	r.reportCompensation(all, *c)
}

// followsRun reports whether the choice for the data of Options.Like holds for new files too. It does not if it rested on marks that these may lack.
func (r *reader) followsRun() bool {
	c := r.earlier()
	return c != nil && c.Mode == CompensateAuto && c.Reason != reasonMarked && c.Reason != reasonTransformed
}

// chooseCompensation makes one choice from the evidence of all files, since compensating only some would invent a trend. A file is treated otherwise
// only if it is marked or plainly differs, for that is what brings it to the scale of the others.
func (r *reader) chooseCompensation(all tubes, c *Compensation) {
	open := all.that(func(t *tube) bool { return t.mark == "" })
	odds := c.Evidence + math.Log(tuned.RawOdds)
	switch {
	case r.followsRun():
		c.Applied, c.Reason = r.earlier().Applied, r.earlier().Reason
	case len(open) == 0:
		c.Reason = reasonMarked
	case !open.every(func(t *tube) bool { return t.spillover != nil }):
		c.Reason = reasonNoMatrix
	case open.every((*tube).allSeemTransformed):
		c.Reason = reasonTransformed
	case odds < 0:
		c.Reason = reasonCompensated
	case favours(odds, true, tuned.SureOdds):
		c.Applied, c.Reason = true, reasonRaw
	default:
		c.Applied, c.Reason = true, reasonUndecided
	}
	if c.Applied || c.Reason == reasonCompensated {
		for _, t := range open {
			t.applied = t.spillover != nil && c.Applied != t.isPlainly(!c.Applied)
		}
	}
}
