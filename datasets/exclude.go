package datasets

import (
	"cmp"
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
		for _, name := range p.matching(pattern) {
			p.excluded[name], r.unmatched = true, slices.DeleteFunc(r.unmatched, func(other string) bool { return other == pattern })
		}
	}
	for _, c := range p.columns {
		if p.excluded[c.name] && !p.isAmong(c.name, r.asked()) {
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

// isAmong reports whether a column is one of some that the options name, under any of its names.
func (p *part) isAmong(name string, names []string) bool {
	return slices.ContainsFunc(names, func(other string) bool {
		return other != "" && (sameName(other, name) || sameName(p.properName(other), name))
	})
}

// matching returns the columns that a name or a pattern stands for. A cytometer's also go by their channels and their markers.
func (p *part) matching(pattern string) []string {
	if p.events == nil || slices.Contains(p.names, pattern) {
		return matching(p.allNames(), pattern)
	}
	names := matching(p.allNames()[len(p.names):], pattern)
	for j, c := range p.events.Channels {
		if len(matching([]string{p.names[j], c.Name, c.Detector(), cmp.Or(c.Marker, c.Name)}, pattern)) > 0 {
			names = append(names, p.names[j])
		}
	}
	return names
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
