// Package verdict says in a few plain lines which results of a fit can be relied on, why, and what to run next.
//
// A result is called reliable only on evidence that could have gone against it: a law that has passed its test, or snapshots that the fit
// has not seen. Any doubt lowers the rating, and the line names it.
package verdict

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/eval"
)

// Rating is how far a result can be relied on.
type Rating string

// The ratings. Their words are a promise to users' scripts.
const (
	Reliable   Rating = "reliable"
	Doubtful   Rating = "use with care"
	Untested   Rating = "untested"
	Unreliable Rating = "not reliable"
	None       Rating = "none found" // of the law only
)

// Verdict is that part of summary.json.
type Verdict struct {
	Paths     Line `json:"paths"`
	Fates     Line `json:"fates"`
	Law       Line `json:"law"`
	Forecasts Line `json:"forecasts"`
	Next      Line `json:"next"` // it has no rating
}

// Line is one of a verdict. Its text reads "Subject: rating. Why."
type Line struct {
	Rating Rating `json:"rating,omitempty"`
	Text   string `json:"text"`
}

// Lines returns them all, in the order in which they are shown.
func (v *Verdict) Lines() []Line { return []Line{v.Paths, v.Fates, v.Law, v.Forecasts, v.Next} }

// Subject returns what the line is about.
func (l Line) Subject() string {
	subject, _, _ := strings.Cut(l.Text, ": ")
	return subject
}

// Why returns the text after the subject and any rating.
func (l Line) Why() string {
	_, rest, _ := strings.Cut(l.Text, ": ")
	return strings.TrimPrefix(rest, string(l.Rating)+". ")
}

// Evidence is a model, and what its checks have found.
type Evidence struct {
	Model        *sb.Model
	HeldOut      []eval.HeldOutScore
	LawCheck     *families.LawCheck // nil if the law was not checked
	Undetermined []string
	Jump         *sb.Jump
	Cells        bool // the particles are cells, and the lines use a biologist's words
}

// finding is a rating with its reasons, and what would mend it.
type finding struct {
	rating Rating
	why    string // whole sentences
	cure   string // a sentence, or ""
}

func found(rating Rating, format string, args ...any) finding {
	return finding{rating: rating, why: fmt.Sprintf(format, args...)}
}

func (f finding) withCure(format string, args ...any) finding {
	f.cure = fmt.Sprintf(format, args...)
	return f
}

// adding gives a finding more sentences, of which any may be empty.
func (f finding) adding(more ...string) finding {
	f.why = sentences(append([]string{f.why}, more...)...)
	return f
}

func (f finding) line(subject string) Line {
	return Line{f.rating, fmt.Sprintf("%s: %s. %s", subject, f.rating, f.why)}
}

// Of judges a fit.
func Of(e Evidence) *Verdict {
	tests := e.tests()
	law := e.law(tests)
	paths := e.paths(law, tests.between)
	fates, forecasts := e.fates(law, paths), e.forecasts(law, tests)
	cure := cmp.Or(e.failure().cure, law.cure, paths.cure, fates.cure, forecasts.cure)
	return &Verdict{
		Paths:     paths.line(e.word("Paths between snapshots", "Paths of the cells between time points")),
		Fates:     fates.line(e.word("Fates", "Cell fates")),
		Law:       law.line(e.word("Law", "Law (the mechanism)")),
		Forecasts: forecasts.line("Forecasts"),
		Next:      Line{Text: "Next: " + sentences(cure, e.nextStep(law))},
	}
}

// word chooses between the method's own words and a biologist's.
func (e Evidence) word(general, ofCells string) string {
	if e.Cells {
		return ofCells
	}
	return general
}

func (e Evidence) particle() string { return e.word("particle", "cell") }
func (e Evidence) snapshot() string { return e.word("snapshot", "time point") }

// sentences joins those that are not empty.
func sentences(all ...string) string {
	return strings.Join(slices.DeleteFunc(all, func(s string) bool { return s == "" }), " ")
}

const mostListed = 4

// list writes "a, b and c", and counts what does not fit.
func list(words []string) string {
	if len(words) > mostListed {
		words = append(slices.Clone(words[:mostListed-1]), fmt.Sprint(len(words)-mostListed+1, " more"))
	}
	if last := len(words) - 1; last > 0 {
		return strings.Join(words[:last], ", ") + " and " + words[last]
	}
	return strings.Join(words, "")
}

// ofCondition returns the words that name a condition after a time, if there is one.
func ofCondition(name string) string {
	if name == "" {
		return ""
	}
	return fmt.Sprintf(" under %.40q", name)
}

// plain writes a time or a dose in full, as a flag takes it.
func plain(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) }

// rounded writes a time for a sentence: its whole part, and six digits in all if that has fewer.
func rounded(t float64) string {
	t, _ = strconv.ParseFloat(strconv.FormatFloat(t, 'g', max(6, len(plain(math.Trunc(t)))), 64), 64)
	return plain(t)
}
