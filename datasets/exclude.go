package datasets

import (
	"regexp"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/internal/message"
)

// exclude leaves out the columns that Options.Exclude names. Each entry must match in some file.
func (r *reader) exclude() error {
	for _, pattern := range r.Exclude {
		var known []string
		found := false
		for _, p := range r.table.parts {
			known = slices.Concat(p.names, namesOf(slices.DeleteFunc(slices.Clone(p.columns), func(c *column) bool { return c.place >= 0 })))
			for _, name := range matching(known, p.properName(pattern)) {
				if p.excluded == nil {
					p.excluded = map[string]bool{}
				}
				p.excluded[name], found = true, true
			}
			for _, c := range p.columns {
				if p.excluded[c.name] && !r.asks(c.name) {
					p.leaveOut(c)
				}
			}
		}
		if !found {
			return message.Errorf("%v has %q, but no column is named so; the columns are %s", message.Exclude, pattern, quoted(known))
		}
	}
	return nil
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
