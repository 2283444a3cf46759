package datasets

import (
	"cmp"
	"slices"
	"strings"
	"unicode"

	"github.com/sbirr/sbirr/internal/format/fcs"
	"github.com/sbirr/sbirr/internal/format/sheet"
	"github.com/sbirr/sbirr/internal/message"
)

// nameChannels names the columns of all FCS files, so that one marker has one name in all of them, and in Options.Like.
func (r *reader) nameChannels(all tubes, lendMarkers bool) error {
	if lendMarkers {
		r.lendMarkers(all)
	}
	for _, t := range all {
		t.names = t.distinct(markerNames(t.events.Channels))
		if r.Like != nil {
			r.nameAsBefore(t)
		}
	}
	first := all[0]
	if r.Like == nil && len(all) == len(r.table.parts) {
		r.Features = first.expand(r.Features)
	}
	r.addAliases(first.part)
	for _, t := range all[1:] {
		r.addAliases(t.part)
		if err := r.comparePanels(first, t); err != nil {
			return err
		}
	}
	r.table.Origin.Detectors = map[string]string{}
	for j, c := range first.events.Channels {
		if first.names[j] != c.Name {
			r.table.Origin.Detectors[first.names[j]] = c.Name
		}
	}
	return nil
}

// markerNames names each channel by its marker. If that does not tell it from another, as with the area and the height of one
// signal, the channel's own name follows.
func markerNames(channels []fcs.Channel) (names []string) {
	uses := map[string]int{}
	for _, c := range channels {
		uses[cmp.Or(sheet.Clean(c.Marker), c.Name)]++
	}
	for _, c := range channels {
		name := cmp.Or(sheet.Clean(c.Marker), c.Name)
		if uses[name] > 1 && name != c.Name {
			name += " " + c.Name
		}
		names = append(names, name)
	}
	return names
}

// detectorOf returns what identifies a detector in all files.
func detectorOf(c fcs.Channel) string { return fcs.Plain(c.Detector()) }

// onDetector returns the one channel of a file that has the detector, or −1.
func (t *tube) onDetector(detector string) int {
	if t.detectors == nil {
		t.detectors = map[string]int{}
		for j, c := range t.events.Channels {
			if _, twice := t.detectors[detectorOf(c)]; twice {
				j = -1
			}
			t.detectors[detectorOf(c)] = j
		}
	}
	if j, ok := t.detectors[detector]; ok {
		return j
	}
	return -1
}

// markerOf returns what identifies the marker of a channel in all files, or "". Case and punctuation do not count, nor do words that repeat
// the detector's name, as in "CD4 FITC" on FITC-A or "142Nd_CD4" on Nd142Di.
func markerOf(c fcs.Channel) (marker string) {
	detector := detectorOf(c)
	if detectorOf(fcs.Channel{Name: c.Marker}) == detector {
		return ""
	}
	isBreak := func(r rune) bool { return fcs.Plain(string(r)) == "" }
	own := strings.FieldsFunc(strings.ToLower(c.Detector()), isBreak)
	for word := range strings.FieldsFuncSeq(strings.ToLower(c.Marker), isBreak) {
		letters := strings.TrimLeftFunc(word, unicode.IsDigit)
		if isotope := letters + strings.TrimSuffix(word, letters); !slices.Contains(own, word) && isotope+"di" != detector && isotope+"dd" != detector {
			marker += word
		}
	}
	return marker
}

// lendMarkers gives a channel the marker that other files have on its detector, if it has none or spells it otherwise. It does not if the files
// have several markers there, or if this one has that marker on another detector.
func (r *reader) lendMarkers(all tubes) {
	var (
		names   []string
		renamed = map[*tube]bool{}
		done    = map[string]bool{}
	)
	for _, t := range all {
		for _, c := range t.events.Channels {
			detector := detectorOf(c)
			if done[detector] {
				continue
			}
			done[detector] = true
			sharing := all.that(func(u *tube) bool { return u.onDetector(detector) >= 0 })
			on := func(u *tube) *fcs.Channel { return &u.events.Channels[u.onDetector(detector)] }
			marked := sharing.that(func(u *tube) bool { return markerOf(*on(u)) != "" })
			if len(sharing) < 2 {
				continue
			}
			lender := slices.Concat(marked, sharing)[0]
			name, marker := cmp.Or(on(lender).Marker, on(lender).Name), markerOf(*on(lender))
			if !marked.every(func(u *tube) bool { return markerOf(*on(u)) == marker }) {
				continue
			}
			for _, u := range sharing {
				if cmp.Or(on(u).Marker, on(u).Name) != name && !u.hasMoved(marker, lender) {
					on(u).Marker, renamed[u] = name, true
					if !slices.Contains(names, name) {
						names = append(names, name)
					}
				}
			}
		}
	}
	if names != nil {
		r.table.note("the markers %s are missing or spelled otherwise in %v, so those channels are matched by their detectors ($PnN)",
			quoted(names), all.that(func(t *tube) bool { return renamed[t] }))
	}
}

// hasMoved reports whether a file has a marker on a detector on which another file does not have it.
func (t *tube) hasMoved(marker string, other *tube) bool {
	return marker != "" && slices.ContainsFunc(t.events.Channels, func(c fcs.Channel) bool {
		if markerOf(c) != marker {
			return false
		}
		j := other.onDetector(detectorOf(c))
		return j < 0 || markerOf(other.events.Channels[j]) != marker
	})
}

// nameAsBefore finds the columns of Options.Like that a file does not name, by the detectors that they had.
func (r *reader) nameAsBefore(t *tube) {
	for _, name := range r.Like.Columns {
		was := fcs.Channel{Name: cmp.Or(r.Like.Detectors[name], name), Marker: name}
		j := t.onDetector(detectorOf(was))
		if _, err := newFinder(t.names).find(name); err == nil || j < 0 || slices.Contains(r.Like.Columns, t.names[j]) {
			continue
		}
		if now := t.events.Channels[j]; markerOf(was) == "" || markerOf(now) == "" || markerOf(now) == markerOf(was) {
			r.table.note("the channel %q is matched to the run's %q by its detector ($PnN)", t.names[j], name)
		} else {
			r.table.warn("the detector %q has the marker %q, but is read as %q, which the run had on it; check that the panel is the same",
				now.Name, t.names[j], name)
		}
		t.names[j] = name
	}
}

// expand replaces each pattern among some features by the columns that match it.
func (t *tube) expand(features []string) []string {
	if !slices.ContainsFunc(features, func(name string) bool { return strings.Contains(name, "*") }) {
		return features
	}
	var names []string
	for _, name := range features {
		if found := t.matching(name); len(found) > 0 && strings.Contains(name, "*") {
			names = append(names, slices.DeleteFunc(found, func(one string) bool { return slices.Contains(names, one) })...)
		} else {
			names = append(names, name)
		}
	}
	return names
}

// addAliases lets the options name a column by its channel, in any letter case.
func (r *reader) addAliases(p *part) {
	own := newFinder(p.names)
	for _, name := range slices.Concat(r.asked(), r.wanted()) {
		if _, err := own.find(name); err == nil || name == "" {
			continue
		}
		for _, nameOf := range []func(fcs.Channel) string{fcs.Channel.Detector, func(c fcs.Channel) string { return c.Name }} {
			if j := slices.IndexFunc(p.events.Channels, func(c fcs.Channel) bool { return sameName(nameOf(c), name) }); j >= 0 {
				p.aliases[name] = p.names[j]
			}
		}
	}
}

// comparePanels looks for a detector that has one marker in the first file and another in this one. They become one feature only
// if Options.Features names the detector.
func (r *reader) comparePanels(first, t *tube) error {
	for i, c := range first.events.Channels {
		j := t.onDetector(detectorOf(c))
		if j < 0 || first.names[i] == t.names[j] || r.Like != nil {
			continue
		}
		differ := markerOf(c) != "" && markerOf(t.events.Channels[j]) != "" && markerOf(c) != markerOf(t.events.Channels[j])
		isListed := slices.ContainsFunc(r.Features, func(name string) bool {
			return first.properName(name) == first.names[i] && t.properName(name) == t.names[j]
		})
		isKept := func(p *part, name string) bool {
			return r.Features == nil && r.Dims == 0 && !p.isAmong(name, r.asked()) &&
				!slices.ContainsFunc(r.Exclude, func(pattern string) bool { return slices.Contains(p.matching(pattern), name) })
		}
		_, missing := newFinder(t.names).find(first.names[i])
		switch {
		case isListed && differ:
			r.table.warn("the detector %q has the marker %q in %s but %q in other files, and they are one feature because %v names it; check that they are the same",
				c.Name, first.names[i], first.file, t.names[j], message.Features)
		case differ && missing != nil && (isKept(first.part, first.names[i]) || isKept(t.part, t.names[j])):
			return message.Errorf("the detector %q has the marker %q in %s but %q in %s, so the panels differ; leave it out with %v %q, or if the markers are the same, list it as %q in %v",
				c.Name, first.names[i], first.file, t.names[j], t.file, message.Exclude, c.Name, c.Name, message.Features)
		}
	}
	return nil
}
