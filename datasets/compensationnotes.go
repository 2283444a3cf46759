package datasets

import (
	"fmt"
	"math"

	"github.com/sbirr/sbirr/internal/message"
	"github.com/sbirr/sbirr/internal/tuned"
)

const (
	isApplied    = "%s are compensated by the spillover matrix of the FCS files"
	isNotApplied = "the spillover matrix of the FCS files is not applied"
)

// reportCompensation says what was done and why, once for the study.
func (r *reader) reportCompensation(all tubes, c Compensation) {
	with, without := all.that((*tube).hasOwnMatrix), all.that(func(t *tube) bool { return !t.hasOwnMatrix() })
	if c.Mode != CompensateOff {
		r.reportUnusable(all)
	}
	switch {
	case c.Mode == CompensateAuto && len(with) > 0:
		r.reportChoice(all, c)
	case len(with) > 0:
		r.reportAsked(with, c)
	case c.Mode == CompensateOn && r.Compensate != "":
		r.table.idle(message.Compensate, "no FCS file has a spillover matrix that can be used")
	}
	if c.Mode != CompensateOff && len(without) > 0 && (len(with) > 0 || (r.Like != nil && c.Matrix != nil && c.Reason != reasonNoMatrix)) {
		r.reportLacking(with, without, c)
	}
	if c.Mode == CompensateAuto {
		r.reportDissent(all, c)
	}
}

// reportUnusable names the matrices that are there but cannot be read, once for each cause.
func (r *reader) reportUnusable(all tubes) {
	for left := all.that(func(t *tube) bool { return t.events.Unusable != nil && t.mark == "" }); len(left) > 0; {
		cause := left[0].events.Unusable.Error()
		r.table.warn("the spillover matrix of %v is not applied, for %s; if the values need compensating, export them compensated",
			left.that(func(t *tube) bool { return t.events.Unusable.Error() == cause }), cause)
		left = left.that(func(t *tube) bool { return t.events.Unusable.Error() != cause })
	}
}

// compensatedNames lists the columns of the first file's matrix.
func (all tubes) compensatedNames() string {
	return quoted(pick(all[0].names, all[0].spillover.Channels))
}

// signOfCompensation says what speaks most against raw values.
func (all tubes) signOfCompensation() string {
	rounded := func(v float64) string {
		if math.Abs(v) < 10 {
			return fmt.Sprintf("%.2g", v)
		}
		return fmt.Sprintf("%.0f", v)
	}
	worst := all[0]
	for _, t := range all {
		if t.evidence.Raw < worst.evidence.Raw {
			worst = t
		}
	}
	switch e := worst.evidence; {
	case e.Before == e.After:
		return "the noise of its channels is negatively correlated, as it is after compensation"
	case e.After < 0:
		return fmt.Sprintf("in the brightest events of %s, it would move the median of %q from %s to %s",
			worst.file, worst.names[worst.spillover.Channels[e.Against]], rounded(e.Before), rounded(e.After))
	default:
		return fmt.Sprintf("in %s, it would make %q fall as the markers that spill into it rise", worst.file, worst.names[worst.spillover.Channels[e.Against]])
	}
}

// reportAsked is for a mode that leaves no choice. It still warns if the files say otherwise.
func (r *reader) reportAsked(with tubes, c Compensation) {
	why := message.New("as in the run")
	if r.Compensate != "" {
		why = message.New("as %v is %s", message.Compensate, c.Mode)
	}
	if was := r.earlier(); was != nil && r.Compensate != "" && was.Applied != c.Applied {
		r.table.warn("%v %s treats these FCS files otherwise than those of the run; leave it out to read them alike", message.Compensate, c.Mode)
	}
	if !c.Applied {
		r.table.note(isNotApplied+", %v", why)
		return
	}
	r.table.note(isApplied+", %v", with.compensatedNames(), why)
	if twice := with.that(func(t *tube) bool { return t.mark != "" || t.isPlainly(false) }); len(twice) > 0 {
		sign := twice[0].mark
		if sign == "" {
			sign = twice.signOfCompensation()
		}
		r.table.warn("the spillover matrix seems to be applied a second time to %v: %s; a fit with %v auto avoids that", twice, sign, message.Compensate)
	}
}

// reportChoice gives the reason for the study's choice.
func (r *reader) reportChoice(all tubes, c Compensation) {
	t := r.table
	open := all.that(func(t *tube) bool { return t.mark == "" && t.spillover != nil })
	alike := open.that(func(t *tube) bool { return t.applied == c.Applied })
	switch {
	case len(all.that(func(t *tube) bool { return t.mark == "" })) == 0:
		t.note(isNotApplied+", because %s; %v on applies it", all[0].mark, message.Compensate)
	case c.Reason == reasonNoMatrix && r.followsRun():
		t.warn(isNotApplied+", because the run's files had none or not all had one; if those were saved compensated and these are raw, give %v on", message.Compensate)
	case len(alike) == 0 || c.Reason == reasonNoMatrix: // the other reports say why
	case r.followsRun() && c.Applied:
		t.note(isApplied+", as in the run", alike.compensatedNames())
	case r.followsRun():
		t.note(isNotApplied + ", as in the run, whose values were saved compensated")
	case c.Reason == reasonTransformed:
		t.note(isNotApplied+", because the values are so small that they must have been transformed, and that comes after compensation; if they are raw, give %v on",
			message.Compensate)
	case c.Reason == reasonRaw:
		t.note(isApplied+", because the values look raw", alike.compensatedNames())
	case c.Applied && open.every(func(t *tube) bool { return !t.evidence.Matters }):
		t.note(isApplied+", which changes them little; the values do not show whether they are raw, so they are taken to be", alike.compensatedNames())
	case c.Applied:
		t.warn(isApplied+", though the values do not show whether they are raw; if they were saved compensated, give %v off, or else confirm it with %v on",
			alike.compensatedNames(), message.Compensate, message.Compensate)
	case favours(c.Evidence+math.Log(tuned.RawOdds), false, tuned.SureOdds):
		t.note(isNotApplied+", because the values were saved compensated: %s; %v on applies it", alike.signOfCompensation(), message.Compensate)
	default:
		t.warn(isNotApplied+", because the values seem to be compensated already, though that is not certain: %s; if they are raw, give %v on, or else confirm it with %v off",
			alike.signOfCompensation(), message.Compensate, message.Compensate)
	}
}

// reportLacking is for a study in which only some files have a matrix.
func (r *reader) reportLacking(with, without tubes, c Compensation) {
	lack := fmt.Sprintf("there is a spillover matrix in %v, but none in %v", with, without)
	if len(with) == 0 {
		lack = fmt.Sprintf("the run's FCS files had a spillover matrix, but there is none in %v", without)
	}
	switch borrowers := without.that(func(t *tube) bool { return t.applied }); {
	case len(borrowers) > 0:
		r.table.warn("%s; so that all are treated alike, %v borrow%s it; if those values were saved compensated, give %v on, which applies only a file's own matrix",
			lack, borrowers, borrowers.s(), message.Compensate)
	case c.Mode != CompensateAuto:
		r.table.warn("%s; only a file's own matrix is applied, which invents a trend unless the others were saved compensated; %v auto or off treats all alike",
			lack, message.Compensate)
	case c.Reason == reasonNoMatrix:
		r.table.warn("%s, and not all have its channels; so that all are treated alike, none is compensated; %v on applies each file's own matrix", lack, message.Compensate)
	case without.every(func(t *tube) bool { return t.mark != "" }):
		r.table.warn("%s; there %s, so none is needed", lack, without[0].mark)
	case c.Applied:
		r.table.warn("%s, and not all have its channels, so those values are left as they are; export them compensated, or with their matrix", lack)
	default:
		r.table.warn("%s; all are left as they are, so check that those without it were saved compensated too", lack)
	}
}

// s returns the ending of a verb of which the files are the subject.
func (all tubes) s() string {
	if len(all) == 1 {
		return "s"
	}
	return ""
}

// reportDissent names the files that are treated unlike the others, or that perhaps should be.
func (r *reader) reportDissent(all tubes, c Compensation) {
	applied, left := all.that(func(t *tube) bool { return t.applied }), all.that(func(t *tube) bool { return !t.applied && t.hasOwnMatrix() })
	const alike = "; %v on or off treats all alike"
	switch {
	case len(applied) > 0 && len(left) > 0:
		r.table.warn("the FCS files differ: %v look%s raw, and %v compensated already; so that all are on one scale, the spillover matrix is applied only to the first"+alike,
			applied, applied.s(), left, message.Compensate)
	case r.followsRun() && c.Applied && len(left) > 0:
		r.table.warn("the run's FCS files were raw, but %v look%s compensated already, so the spillover matrix is not applied again"+alike, left, left.s(), message.Compensate)
	case r.followsRun() && !c.Applied && len(applied) > 0:
		r.table.warn("the run's FCS files were saved compensated, but %v look%s raw, so the spillover matrix is applied there"+alike, applied, applied.s(), message.Compensate)
	}
	if !c.Applied && c.Reason != reasonCompensated {
		return
	}
	odds := tuned.RawOdds * math.Sqrt(max(1, float64(len(all))/2)) // among many files, some lean the other way by chance
	if leaning := all.that(func(t *tube) bool {
		return t.mark == "" && t.applied == c.Applied && favours(t.evidence.Raw, !c.Applied, odds)
	}); len(leaning) > 0 {
		r.table.warn("by the values alone, %v might be %s, but that is too weak to set any file apart; check that all files were saved in the same way, and settle it with %v on or off",
			leaning, map[bool]string{true: "compensated already", false: "raw"}[c.Applied], message.Compensate)
	}
}
