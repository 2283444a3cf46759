package datasets

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/internal/format/timeword"
)

var (
	// betweenWords matches what no gene's symbol has in it.
	betweenWords = regexp.MustCompile(`[^\pL\d.:-]+`)
	// symbolWithWords matches a gene's symbol whose letters might pass for words: with some after a digit, as in PCSK1N and n6amt1, or
	// with a few before a number, as in TRIP6 and Grid2. "day1Count", "Plate2" and "rep1" are no such names.
	symbolWithWords = regexp.MustCompile(`\d([a-z]|[A-Z]([^a-z]|$))|^[A-Z][A-Za-z]{1,3}\d`)
	// plural matches "stems", but not "grass" or "census".
	plural = regexp.MustCompile(`..[^siu]s$`)
)

// wordsOf returns the words of a column's name, in lower case. A gene's symbol is one word.
func wordsOf(name string) (words []string) {
	for _, piece := range betweenWords.Split(name, -1) {
		if symbolWithWords.MatchString(piece) {
			words = append(words, strings.ToLower(piece))
		} else {
			words = append(words, timeword.WordsIn(piece)...)
		}
	}
	return words
}

// The words that end the name of a column of groups.
const (
	kindWords = "cluster clusters batch replicate rep group type donor experiment treatment genotype strain sex cohort ident annotation"
	// Things are also counted in these, as in "seed_plot".
	placeWords = "sample plate lane well site station plot quadrat transect cruise haul trip tank cage dish flask slide chip run region block"
	// These are also counted themselves.
	individualWords = "mouse animal patient subject individual"
	// These are more places, which only judgeCodes knows. In a table in long form they may just as well name the features.
	surveyWords = "grid subplot quadrant stratum locality pond lake river watershed catchment habitat route tow trap trapline stake pen herd farm " +
		"county district zip zipcode postcode fips vessel observer fov roi"
	// These are places only if the values agree, for they also name things that are measured.
	vagueWords = "zone area field square section sector reach stream net location place position unit colony nest room tile"

	// These places may also be what is counted, or the compartments of a model.
	countedWords = "run trip haul tow pond lake river catchment trap herd roi"

	numberWords    = "no nr num number code index"
	qualifierWords = "study sampling sample survey field trapping trap sub census permanent"
)

// groupWordsOf returns the words of a name up to one that says that it is a number, and whether there is such a one. They are nil for
// a name that says that it counts something, as "seeds_per_plot", "stems_plot" and "n_site" do.
func groupWordsOf(name string) (words []string, isNumber bool) {
	words = wordsOf(name)
	if isNumber = len(words) > 1 && among(words[len(words)-1], numberWords); isNumber {
		words = words[:len(words)-1]
	}
	n := len(words)
	isPluralInPlace := n > 1 && !isNumber && plural.MatchString(words[n-2]) && among(words[n-1], placeWords+" "+surveyWords)
	if isPluralInPlace || (n > 1 && (slices.Contains(words, "per") || among(words[0], "n count counts number total mean sum"))) {
		return nil, false
	}
	return words, isNumber
}

// namesGroups reports a name that says which group a row is in, if its values agree. Some of these are also things to count.
func namesGroups(name string) bool {
	words, _ := groupWordsOf(name)
	return len(words) > 0 && (among(words[len(words)-1], kindWords+" "+placeWords+" "+individualWords) ||
		strings.HasPrefix(words[0], "leiden") || among(words[0], "louvain kmeans") || (len(words) == 2 && words[1] == "res"))
}

// How surely a name is that of a column of groups.
const (
	vaguelyGroups = 1 + iota // as "zone" is
	groupsOrCount            // as "mouse", "north_plot" and "stem_plot" are
	groupsIfCoded            // as "age_group" is, which may also be the class of a histogram
	surelyGroups             // as "plot", "study_site" and "MouseNo" are
)

func groupRank(name string) int {
	words, isNumber := groupWordsOf(name)
	if len(words) == 0 {
		return 0
	}
	last := words[len(words)-1]
	isPlace := among(last, placeWords+" "+surveyWords)
	isPlain := (len(words) == 1 && fold(name) == last) || (len(words) == 2 && among(words[0], qualifierWords))
	switch {
	case (isPlace && (isPlain || isNumber)) || (among(last, kindWords) && isPlain) || (among(last, vagueWords) && isNumber),
		len(words) == 2 && among(words[0], "grid") && among(last, "cell square"):
		return surelyGroups
	case isPlace || (among(last, individualWords) && !isNumber):
		return groupsOrCount
	case namesGroups(name):
		return groupsIfCoded
	case among(last, vagueWords) && isPlain:
		return vaguelyGroups
	}
	return 0
}

func (j *judgement) hasFractions() bool {
	return slices.ContainsFunc(j.features, func(f feature) bool { return !f.Whole })
}

// isCounted reports whole numbers that are distributed as those of a count are.
func (f feature) isCounted() bool { return f.Tapers && !f.Ragged }

const codedWhy = "only a few whole values, as the number of a group has"

// isCoded reports a column with a few whole values, beside others that have many.
func (j *judgement) isCoded(f feature) bool {
	const few, fewFromOne = 12, 50
	richest := slices.MaxFunc(j.features, func(a, b feature) int { return cmp.Compare(a.Distinct, b.Distinct) })
	return f.Whole && f.Distinct > 1 && f.Repeats() && richest.Distinct >= 3*f.Distinct &&
		(f.Distinct <= few || (f.Distinct <= fewFromOne && j.hasFractions() && f.Min >= 0 && f.Min <= 1))
}

// isUnordered reports whole numbers, however many, whose frequencies or order in the file no measurement would have.
func (j *judgement) isUnordered(f feature) bool {
	isNumbering := f.Min == 1 || (f.Min == 0 && j.hasFractions()) || f.Gapped
	return f.Whole && (f.Ragged || (f.InRuns && !f.Tapers) || (f.Flat && isNumbering))
}

// countsDespiteName reports a count whose name may be that of a group, but need not. Among genes none is sure, for TANK is one.
func (f feature) countsDespiteName(genes bool) bool {
	rank := groupRank(f.name)
	return f.isCounted() && (rank == groupsOrCount || (rank == surelyGroups && (genes || among(fold(f.name), countedWords))))
}

// judgeNamedCodes makes labels of the columns whose names leave no doubt that their whole numbers stand for groups.
func (j *judgement) judgeNamedCodes(genes bool) {
	j.leaveOut(j.those(func(f feature) bool {
		return groupRank(f.name) == surelyGroups && f.Whole && (f.Repeats() || f.Recurs) && !f.Consecutive && !f.countsDespiteName(genes)
	}), "numbers", "number", "groups", true)
}

// judgeCodes makes labels of a table's columns that number groups by both their names and their values.
func (j *judgement) judgeCodes(genes bool) {
	j.leaveOut(j.those(func(f feature) bool {
		if groupRank(f.name) < groupsOrCount || f.countsDespiteName(genes) {
			return false
		}
		return j.isCoded(f) || j.isUnordered(f) || (j.hasFractions() && f.Whole && f.Repeats())
	}), "numbers", "number", "groups", true)
}

// doubtCodes warns of the columns that seem to number groups by only their values, or only their names.
func (j *judgement) doubtCodes() {
	j.doubt(j.those(func(f feature) bool {
		words, _ := groupWordsOf(f.name)
		return j.isCoded(f) && (!f.isCounted() || (words != nil && groupRank(f.name) != groupsOrCount))
	}), "has", "have", codedWhy)
	if j.table.Cytometry { // whose converters favour some channels
		return
	}
	j.doubt(j.those(j.isUnordered), "has", "have", "whole numbers whose frequencies or order are those of codes for places or groups, and not of a measurement")
	j.doubt(j.those(func(f feature) bool {
		rank := groupRank(f.name)
		return f.Whole && f.Count >= 2*fewestRows && (rank == surelyGroups || (rank == vaguelyGroups && f.Repeats() && !f.isCounted()))
	}), "has", "have", "whole numbers under the name of a place or a group")
}
