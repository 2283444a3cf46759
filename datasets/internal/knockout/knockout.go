// Package knockout reads the names that people give to perturbations, such as "sgGata1_2", "Gata1-/-" or "Gata1+Spi1".
// It takes a gene only where that is certain.
package knockout

import (
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/sbirr/sbirr/internal/format/sheet"
	"github.com/sbirr/sbirr/internal/spelling"
)

// Reading is what a value says. It is empty for a control.
type Reading struct {
	Genes  []string // that are knocked out, in alphabetical order
	Unread []string // the parts that name neither genes nor a control
}

// Key is the same for all spellings of one perturbation, and "" for a control.
func (r Reading) Key() string { return strings.Join(slices.Concat(r.Genes, r.Unread), "\x00") }

// Reader knows the genes of a file.
type Reader struct {
	genes  []string
	exact  map[string]bool
	folded map[string]string // "" where two genes differ only in case or punctuation
}

// NewReader returns one for some genes.
func NewReader(genes []string) Reader {
	r := Reader{exact: map[string]bool{}, folded: map[string]string{}}
	for _, gene := range genes {
		if gene == "" || r.exact[gene] {
			continue
		}
		r.genes, r.exact[gene] = append(r.genes, gene), true
		if _, taken := r.folded[fold(gene)]; taken {
			r.folded[fold(gene)] = ""
		} else {
			r.folded[fold(gene)] = gene
		}
	}
	return r
}

// R and Seurat turn these signs into one another.
var respelled = strings.NewReplacer(".", "-", "_", "-", " ", "-")

func fold(name string) string { return respelled.Replace(strings.ToLower(name)) }

// gene returns the one that a word names, or "".
func (r Reader) gene(word string) string {
	if r.exact[word] {
		return word
	}
	gene := r.folded[fold(word)]
	// NME1_NME2 is two genes, even beside one that is named NME1-NME2.
	if gene != "" && !strings.EqualFold(gene, word) &&
		!slices.ContainsFunc(token.FindAllString(word, -1), func(own string) bool { return !r.exact[own] }) {
		return ""
	}
	return gene
}

const (
	knockoutWords = `ko|dko|tko|cko|knockout|null|del|deletion|delta|δ|crispr|cas9|sg|sgrna|grna|guide`
	guideWords    = `ctrl|ctr|control|neg(ative)?[-_ ]?(ctrl|control)|nt|ntc|non[-_ ]?target(ing|ed)?|no[-_ ]?(target|site|guide)|scr|scrambled?|safe([-_ ]?(harbou?r|targeting))?|intergenic`
	controlWords  = guideWords + `|wt|wild[-_ ]?type|none|no|neg|negative|nc|mock|empty|ev|parental|unperturbed|untreated|unedited|baseline|vehicle|dmso|aavs1|rosa26|lacz|luc|luciferase|e?gfp`
)

var (
	// control matches a whole part, with any marks of a guide around it.
	control = regexp.MustCompile(`(?i)^((sg|g|sgrna|grna|guide)[-_ .]?)?(` + controlWords + `)([-_ .]*(` + controlWords + `|sg|g|sgrna|grna|guide|vector|\d+))*$`)
	// The alleles of a genotype. Their signs would otherwise be taken to separate genes.
	bothLost = regexp.MustCompile(`(?i)\s*[(<^]?\s*(-/-|δ/δ|ko/ko|knock(ed)?[-_ ]?out)[)>]?`)
	bothKept = regexp.MustCompile(`(?i)^[^+,;|&]*(\+/\+|wt/wt)[)>]?$`)
	oneLost  = regexp.MustCompile(`\+/-|-/\+`)
	// between separates the parts of a value, and token finds the words within a part.
	between = regexp.MustCompile(`(?i)[+,;|&]|\sand\s`)
	token   = regexp.MustCompile(`[^-_ ./:#()]+`)

	marker    = regexp.MustCompile(`(?i)^(` + knockoutWords + `)\d*$`)
	guide     = regexp.MustCompile(`(?i)^g\d+$`)
	number    = regexp.MustCompile(`^\d+$`)
	idleGuide = regexp.MustCompile(`(?i)^(` + guideWords + `)\d*$`)
	prefix    = regexp.MustCompile(`^((?i:sgrna|sg|δ|delta)|KO|ko)`)
	suffix    = regexp.MustCompile(`(?i)(ko|δ|null)$`)
	// affix is also what may stand beside a gene without knocking it out.
	affix = regexp.MustCompile(`(?i)^(sgrna|sg|sh|si|g|δ|d)|(ko|kd|oe|δ|null|fl|het)$`)

	dashes = strings.NewReplacer("−", "-", "–", "-", "—", "-", "‐", "-", "∆", "Δ")
)

// longest bounds the work on a value that is no name at all.
const longest = 400

// Read returns what a value says. The name of a gene wins over any other reading of it.
func (r Reader) Read(value string) (found Reading) {
	if gene := r.gene(strings.TrimSpace(value)); gene != "" {
		return Reading{Genes: []string{gene}}
	} else if len(value) > longest {
		return Reading{Unread: []string{value}}
	}
	value = strings.TrimSpace(dashes.Replace(norm.NFKC.String(value)))
	switch {
	case sheet.Missing(value) || value == "0" || bothKept.MatchString(value):
		return found
	case oneLost.MatchString(value) || strings.HasSuffix(value, "+"): // "CD4+" has the gene
		return Reading{Unread: []string{value}}
	}
	for _, part := range between.Split(bothLost.ReplaceAllString(value, " KO "), -1) {
		part = strings.Trim(part, ` ."'[]{}`) // as Python prints a list
		if genes := r.genesIn(part); genes != nil {
			found.Genes = append(found.Genes, genes...)
		} else if !sheet.Missing(part) && !control.MatchString(part) {
			found.Unread = append(found.Unread, part)
		}
	}
	if found.Genes == nil && found.Unread != nil && !between.MatchString(value) {
		found.Unread = []string{value}
	}
	slices.Sort(found.Genes)
	slices.Sort(found.Unread)
	return Reading{slices.Compact(found.Genes), slices.Compact(found.Unread)}
}

// genesIn returns the genes of a part, or nil unless all else in it only marks a knock-out or numbers a guide.
func (r Reader) genesIn(part string) (genes []string) {
	if gene := r.gene(part); gene != "" {
		return []string{gene}
	}
	tokens, marked, afterGene := token.FindAllStringIndex(part, -1), false, false
	for i := 0; i < len(tokens); i++ {
		word := part[tokens[i][0]:tokens[i][1]]
		// A hyphen or a stop may be within the name of a gene that the file lacks, as in Nkx2-5 or NME1-NME2.
		joined := i > 0 && strings.ContainsAny(part[tokens[i-1][1]:tokens[i][0]], "-.")
		gene, last, hasMark := r.longestGene(part, tokens, i)
		switch {
		case gene != "" && (!joined || !afterGene || hasMark):
			genes, marked, i = append(genes, gene), marked || hasMark, last
		case gene != "":
			return nil
		case marker.MatchString(word):
			marked = true
		case genes != nil && (guide.MatchString(word) || (number.MatchString(word) && (marked || !joined))):
		case !idleGuide.MatchString(word):
			return nil
		}
		afterGene = gene != ""
	}
	if !marked && strings.HasSuffix(part, "-") { // "CD4-" may be cells that were sorted
		return nil
	}
	return genes
}

// longestGene returns the gene that spans the most tokens from the first on, its last token, and whether a mark is attached to it.
func (r Reader) longestGene(part string, tokens [][]int, first int) (gene string, last int, marked bool) {
	const mostTokens = 5
	for last = min(len(tokens), first+mostTokens) - 1; last >= first; last-- {
		word := part[tokens[first][0]:tokens[last][1]]
		for i, bare := range []string{word, prefix.ReplaceAllString(word, ""), suffix.ReplaceAllString(word, "")} {
			if gene = r.gene(bare); gene != "" {
				return gene, last, i > 0
			}
		}
	}
	return "", first, false
}

// Near returns the gene that an unread part may mean, or "".
func (r Reader) Near(part string) string {
	if len(part) > longest {
		return ""
	}
	if gene := spelling.Same(part, r.genes); gene != "" {
		return gene
	}
	words := slices.DeleteFunc(token.FindAllString(strings.ReplaceAll(part, "+", " "), -1), marker.MatchString)
	for _, word := range words {
		for _, bare := range []string{word, affix.ReplaceAllString(word, "")} {
			if gene := r.gene(bare); gene != "" {
				return gene
			}
		}
	}
	for _, word := range append([]string{part}, words...) {
		if gene := spelling.Near(suffix.ReplaceAllString(prefix.ReplaceAllString(word, ""), ""), r.genes); gene != "" {
			return gene
		}
	}
	return ""
}
