package datasets

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/sbirr/sbirr/internal/format/sheet"
)

// fold reduces a name to its letters and digits in lower case, without a unit in brackets.
func fold(name string) string {
	if i := strings.IndexAny(name, "(["); i > 0 {
		name = name[:i]
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || strings.ContainsRune("_-.:#", r) {
			return -1
		}
		return unicode.ToLower(r)
	}, name)
}

func sameName(a, b string) bool { return strings.EqualFold(sheet.Clean(a), sheet.Clean(b)) }

func among(word, list string) bool { return strings.Contains(" "+list+" ", " "+word+" ") }

// How surely a name is that of the time.
const (
	hinted = 1 + iota // as "collection_day" and "age (days)" are
	rare
	usual
	certain
)

var (
	timeHint = regexp.MustCompile(`(?i)(^|[^\pL])(time|timepoint|day|days|hour|hours|week|weeks|date)($|[^\pL])`)
	idSuffix = regexp.MustCompile(`(?i:[_ .-](id|ids|barcode|barcodes))$|\p{Ll}I[dD]$`)
)

func timeRank(name string) int {
	switch folded := fold(name); {
	case len(name) > 40:
	case folded == "time":
		return certain
	case among(folded, "t times timepoint timepoints day days hour hours minutes week weeks month months year years date dates datetime timestamp hpf dpf"):
		return usual
	case among(folded, "samples positiont"): // the second is TrackMate's
		return rare
	case timeHint.MatchString(name) && !strings.Contains(folded, "pseudo") && !strings.Contains(folded, "latent"):
		return hinted
	}
	return 0
}

// How surely a name is that of the observations' ids.
const (
	idIfWhole = 1 + iota // unless the column holds fractions, as a refractive index does
	idOfRows             // as pandas and R name their row numbers
	idOfSomething
	idOfObservations
)

func idRank(name string) int {
	switch folded := fold(name); {
	case among(folded, "id ids cellid particleid barcode barcodes cellbarcode obsid obsnames cellname observationid uuid"):
		return idOfObservations
	case idSuffix.MatchString(name), among(folded, "sampleid rowid subjectid trackid cloneid"):
		return idOfSomething
	case folded == "", name == "...1", strings.HasPrefix(folded, "unnamed"), among(folded, "rownames rowname"):
		return idOfRows
	case among(folded, "index idx row trajectory particle cell observation"):
		return idIfWhole
	}
	return 0
}

// isGrouping reports a name under which whole numbers stand for groups.
func isGrouping(name string) bool {
	return among(fold(name),
		"label labels cluster clusters seuratclusters leiden louvain batch replicate rep group class type celltype condition sample donor plate lane clone")
}

func quoted(names []string) string {
	words := slices.Clone(names)
	for i := range min(len(names), listed) {
		words[i] = fmt.Sprintf("%.60q", names[i])
	}
	return list(words)
}

// finder looks names up by their exact form or else in any letter case.
type finder struct {
	names         []string
	exact, folded map[string][]int
}

func newFinder(names []string) finder {
	f := finder{names, map[string][]int{}, map[string][]int{}}
	for i, name := range names {
		folded := strings.ToLower(sheet.Clean(name))
		f.exact[name], f.folded[folded] = append(f.exact[name], i), append(f.folded[folded], i)
	}
	return f
}

func (f finder) find(name string) (int, error) {
	found := f.exact[name]
	if found == nil {
		found = f.folded[strings.ToLower(sheet.Clean(name))]
	}
	switch len(found) {
	case 0:
		return 0, fmt.Errorf("no column is named %q; the columns are %s", name, quoted(f.names))
	case 1:
		return found[0], nil
	}
	return 0, fmt.Errorf("%d columns are named %q; give each its own name", len(found), name)
}

// couldBeTime reports a column with a few values that repeat.
func (c *column) couldBeTime() bool { return c.repeats(1000) }

// labelIfCoded makes a label of a column of whole numbers that is no feature, if it has few.
func (c *column) labelIfCoded() {
	const mostCodes = 100
	c.isLabel = c.repeats(mostCodes)
	c.isCoded = c.isLabel
}

// repeats reports a column with two to most values, which each stand twice on average.
func (c *column) repeats(most int) bool {
	words, err := c.words(true)
	seen := map[string]bool{}
	for i := 0; i < len(words) && len(seen) <= most; i++ {
		seen[words[i]] = true
	}
	return err == nil && len(seen) > 1 && len(seen) <= min(most, len(words)/2)
}

func namesOf(columns []*column) (names []string) {
	for _, c := range columns {
		names = append(names, c.name)
	}
	return names
}

// distinct makes repeated names distinct as anndata does, with "-1", "-2", ….
func (p *part) distinct(names []string) []string {
	seen, repeats := map[string]int{}, 0
	for i, name := range names {
		for names[i] = sheet.Clean(name); seen[names[i]] > 0; repeats++ {
			if seen[sheet.Clean(name)] == 1 {
				p.repeated = append(p.repeated, sheet.Clean(name))
			}
			names[i] = fmt.Sprintf("%s-%d", sheet.Clean(name), seen[sheet.Clean(name)])
			seen[sheet.Clean(name)]++
		}
		seen[names[i]]++
	}
	if repeats > 0 {
		p.note("some features share their name, so the later ones end in -1, -2 and so on")
	}
	return names
}
