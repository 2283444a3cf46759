package datasets

import (
	"regexp"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/internal/message"
)

// exclude leaves out the columns of a part that Options.Exclude names.
func (r *reader) exclude(p *part) error {
	if p.excluded == nil {
		p.excluded = map[string]bool{}
	}
	for _, pattern := range r.Exclude {
		for _, name := range matching(p.allNames(), p.properName(pattern)) {
			p.excluded[name], r.unmatched = true, slices.DeleteFunc(r.unmatched, func(other string) bool { return other == pattern })
		}
	}
	for _, c := range p.columns {
		if p.excluded[c.name] && !r.asks(c.name) {
			p.leaveOut(c)
		}
	}
	return nil
}

// checkExcluded reports an entry of Options.Exclude that has matched in no file.
func (r *reader) checkExcluded() error {
	if len(r.unmatched) == 0 {
		return nil
	}
	return message.Errorf("%v has %q, but no column is named so; the columns are %s", message.Exclude, r.unmatched[0], quoted(r.table.parts[0].allNames()))
}

func (p *part) allNames() []string {
	return slices.Concat(p.names, namesOf(slices.DeleteFunc(slices.Clone(p.columns), func(c *column) bool { return c.place >= 0 })))
}

// matching returns the name itself if it is there, and else those that match in any letter case, where * stands for any text.
func matching(names []string, pattern string) []string {
	if slices.Contains(names, pattern) {
		return []string{pattern}
	}
	quotedPattern := regexp.QuoteMeta(strings.ToValidUTF8(strings.TrimSpace(pattern), ""))
	matches := regexp.MustCompile("(?i)^" + strings.ReplaceAll(quotedPattern, `\*`, ".*") + "$").MatchString
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !matches(name) })
}
