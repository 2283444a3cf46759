package datasets

import (
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/internal/format/gmt"
	"github.com/sbirr/sbirr/internal/format/timeword"
	"github.com/sbirr/sbirr/internal/message"
)

// GrowthSets are the gene sets that gave the rates of growth, with all genes that their file lists. One of the two may be empty.
type GrowthSets struct {
	Proliferation GeneSet `json:"proliferation"`
	Death         GeneSet `json:"death"`
}

// GeneSet is one set of a GMT file, or the union of several, whose names are then joined by "+".
type GeneSet struct {
	Name  string   `json:"name,omitempty"`
	Genes []string `json:"genes,omitempty"`
}

var geneSetsOption = regexp.MustCompile(`(?is)^(.*?\.gmt(?:\.gz|\.txt)?)(?::(.*))?$`)

// GrowthFile returns the GMT file that Growth names, or "" if that is a column.
func (o Options) GrowthFile() string {
	return append(geneSetsOption.FindStringSubmatch(o.Growth), "", "")[1]
}

// The usual names of the sets, from the surest on, as patterns of their words in lower case.
var (
	proliferationNames = []string{`\b(proliferation|proliferative|proliferating|birth)\b`, `\b(cell ?cycle|cycling|division|growth)\b`}
	deathNames         = []string{`\b(apoptosis|apoptotic)\b`, `\bdeath\b`}
	// phaseNames are of sets that cover the cell cycle only together, as two of MSigDB's hallmarks do.
	phaseNames = regexp.MustCompile(`\b(g m|e f targets)\b|^s( phase| genes)?$`)
)

// readGrowthSets takes the gene sets that Options.Growth may name. No column then has that role.
func (r *reader) readGrowthSets() error {
	path := r.GrowthFile()
	if path == "" {
		return nil
	}
	names := strings.TrimPrefix(r.Growth[len(path):], ":")
	r.Growth = ""
	sets, err := r.readGMT(path)
	if err == nil {
		r.table.Origin.GrowthSets, err = chooseSets(sets, names)
	}
	if err != nil {
		return message.Errorf("%v %s: %w", message.Growth, path, err)
	}
	return nil
}

func (r *reader) readGMT(path string) ([]gmt.Set, error) {
	const mostBytes = 1 << 27 // four times all of MSigDB
	c, err := r.open(path)
	if err != nil {
		return nil, err
	}
	content, err := io.ReadAll(io.LimitReader(c.text, mostBytes))
	if err != nil {
		return nil, err
	} else if len(content) == mostBytes {
		return nil, fmt.Errorf("it has %d bytes or more; keep only the sets of proliferation and death", mostBytes)
	}
	return gmt.Parse(content)
}

// chooseSets takes the two that are named, with a comma between them, or else those with the usual names.
func chooseSets(sets []gmt.Set, names string) (chosen *GrowthSets, err error) {
	const advice = "name the two after the file, as in FILE.gmt:PROLIFERATION,DEATH"
	var all []string
	for _, set := range sets {
		all = append(all, set.Name)
	}
	var births, deaths []int
	if names == "" {
		births, deaths = usuallyNamed(all, proliferationNames), usuallyNamed(all, deathNames)
		for _, rivals := range [][]int{births, deaths} {
			if len(rivals) > 1 {
				return nil, fmt.Errorf("any of the sets %s may be meant; %s", quoted(pick(all, rivals)), advice)
			}
		}
		if births == nil {
			births = placesOf(all, phaseNames)
		}
	} else {
		first, second, _ := strings.Cut(names, ",")
		if births, err = setsNamed(all, first); err == nil {
			deaths, err = setsNamed(all, second)
		}
	}
	switch {
	case err != nil:
		return nil, err
	case births == nil && deaths == nil:
		return nil, fmt.Errorf("no set is named as one of proliferation or of death; %s, among %s", advice, quoted(all))
	case slices.ContainsFunc(births, func(i int) bool { return slices.Contains(deaths, i) }):
		return nil, fmt.Errorf("one set cannot be of both proliferation and death; %s", advice)
	}
	return &GrowthSets{unionOf(pick(sets, births)), unionOf(pick(sets, deaths))}, nil
}

// usuallyNamed returns the places of the names that match the first pattern that any does.
func usuallyNamed(names, patterns []string) []int {
	for _, pattern := range patterns {
		if found := placesOf(names, regexp.MustCompile(pattern)); found != nil {
			return found
		}
	}
	return nil
}

func placesOf(names []string, pattern *regexp.Regexp) (places []int) {
	for i, name := range names {
		if pattern.MatchString(strings.Join(timeword.WordsIn(name), " ")) {
			places = append(places, i)
		}
	}
	return places
}

// setsNamed returns the place of a name or, if there is none, those of the names between its plus signs.
func setsNamed(all []string, name string) (places []int, err error) {
	known, pieces := newFinder(all), []string{name}
	if _, err := known.find(name); err != nil {
		pieces = strings.FieldsFunc(strings.TrimSpace(name), func(r rune) bool { return r == '+' })
	}
	for _, piece := range pieces {
		i, err := known.find(piece)
		if err != nil {
			return nil, fmt.Errorf("no one set is named %q; the sets are %s", piece, quoted(all))
		}
		places = append(places, i)
	}
	return places, nil
}

func unionOf(sets []gmt.Set) (union GeneSet) {
	var names []string
	for _, set := range sets {
		names, union.Genes = append(names, set.Name), append(union.Genes, set.Genes...)
	}
	slices.Sort(union.Genes)
	return GeneSet{strings.Join(names, "+"), slices.Compact(union.Genes)}
}
