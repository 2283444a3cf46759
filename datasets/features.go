package datasets

import (
	"cmp"
	"regexp"
	"slices"

	"github.com/sbirr/sbirr/internal/message"
	"github.com/sbirr/sbirr/internal/tuned"
)

var (
	// byProduct matches the folded name of what a pipeline or an instrument records of an observation, besides measuring it.
	byProduct = regexp.MustCompile(`^((log1p|log10)?(ncounts?|nfeatures?|ngenes?|numis?|nreads|totalcounts)(rna|sct|adt|hto|atac|bycounts|mt|mito|ribo|hb)?|` +
		`(log1p)?pctcounts.*|(percent|pct)(mt|mito|ribo|rb|hb)|mitoratio|doubletscores?|scrubletscore|sscore|g2mscore|sizefactors?|librarysize|` +
		`.*pseudotime|latenttime|eventlength|hdr(t|ce|se|v))$`)
	// component matches the name of one axis of an embedding, and captures that of the embedding.
	component = regexp.MustCompile(`^x?(pc|pca|umap|tsne|dc|diffmap|phate|harmony|scvi|lsi|nmf|ica)\d+$`)
)

const keepAdvice = "to change that, list the features with"

// withoutByProducts leaves out the columns whose names say that they measure quality or were inferred, unless no others are left.
func (p *part) withoutByProducts(names []string) []string {
	isByProduct := func(name string) bool { return byProduct.MatchString(fold(name)) }
	kept := slices.DeleteFunc(slices.Clone(names), isByProduct)
	if len(kept) == 0 || len(kept) == len(names) {
		return names
	}
	p.note("by their names, these columns are measures of quality or results of an analysis, and are left out: %s; %s %v",
		quoted(slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !isByProduct(name) })), keepAdvice, message.Features)
	return kept
}

// judgement is the features that are still in the running.
type judgement struct {
	*reader
	features []feature
	doubted  map[string]bool
}

func featureNames(features []feature) (names []string) {
	for _, f := range features {
		names = append(names, f.name)
	}
	return names
}

func (j *judgement) those(are func(feature) bool) []feature {
	return slices.DeleteFunc(slices.Clone(j.features), func(f feature) bool { return !are(f) || j.doubted[f.name] })
}

// subject returns some columns as the subject of a sentence, with the one or the other form of its verb.
func subject(features []feature, singular, plural string) string {
	if len(features) == 1 {
		return "the column " + quoted(featureNames(features)) + " " + singular
	}
	return "the columns " + quoted(featureNames(features)) + " " + plural
}

// doubt warns of some features, which stay.
func (j *judgement) doubt(features []feature, singular, plural, why string) {
	if len(features) == 0 {
		return
	}
	for _, f := range features {
		j.doubted[f.name] = true
	}
	j.table.warn("%s %s; leave out what is no measurement with %v, or confirm the features with %v",
		subject(features, singular, plural), why, message.Exclude, message.Features)
}

// leaveOut drops some features with a note. If that would leave none, it only doubts them.
func (j *judgement) leaveOut(features []feature, singular, plural, why string, asLabels bool) {
	t := j.table
	if len(features) == 0 || len(features) == len(t.Origin.Columns) {
		j.doubt(features, singular, plural, why)
		return
	}
	outcome := "left out"
	if asLabels {
		outcome = "kept only for labelling"
	}
	t.note("%s %s, and so %s %s; %s %v", subject(features, singular, plural), why, []string{"is", "are"}[min(1, len(features)-1)], outcome,
		keepAdvice, message.Features)
	for _, f := range features {
		k := slices.Index(t.Origin.Columns, f.name)
		for _, p := range t.parts {
			if i := slices.IndexFunc(p.columns, func(c *column) bool { return c.place == p.picked[k] }); asLabels && i >= 0 {
				p.labels = append(p.labels, p.columns[i])
			}
			p.picked = slices.Delete(p.picked, k, k+1)
		}
		t.Origin.Columns = slices.Delete(t.Origin.Columns, k, k+1)
		j.features = slices.DeleteFunc(j.features, func(other feature) bool { return other.name == f.name })
	}
}

// fewestRows is how many show that a column is constant.
const fewestRows = 6

// judgeFeatures leaves out the columns that are surely no measurements, and warns of those that may be none. It leaves those that the
// options list, and is content with what is usual among genes.
func (r *reader) judgeFeatures(features []feature, genes bool) {
	j := &judgement{r, features, map[string]bool{}}
	constant := func(f feature) bool { return f.Count >= fewestRows && f.Distinct == 1 && !genes }
	if r.Features != nil {
		if same := j.those(constant); len(same) > 0 {
			r.table.warn("%s constant, which upsets the estimate of the noise; list the others alone with %v", subject(same, "is", "are"), message.Features)
		}
		j.judgeSpreads(genes)
		return
	}
	j.leaveOut(j.those(func(f feature) bool { return f.Count == 0 }), "is", "are", "empty", false)
	j.leaveOut(j.those(constant), "is", "are", "constant", false)
	j.leaveOut(j.those(func(f feature) bool { return f.TellsTime && !genes }), "only repeats", "only repeat", "the time", false)
	j.doubtDoses(genes)
	isTable := r.table.parts[0].sheet != nil
	if isTable {
		j.judgeNamedCodes(genes)
	}
	if !j.judgeFrequencies(genes) {
		j.leaveOut(j.those(func(f feature) bool { return f.Consecutive }), "only counts", "only count", "the rows", false)
		j.doubt(j.those(func(f feature) bool { return f.Rising || (f.Recurs && f.Whole) }), "has", "have",
			"whole numbers that tell the rows apart, as ids do")
	}
	j.doubt(j.those(func(f feature) bool { return f.Sorted && timeRank(f.name) > 0 }), "is", "are",
		"named as a time and rising within each snapshot, as an instrument's clock is")
	if isTable {
		j.judgeCodes(genes)
	}
	j.doubtBatches(genes)
	if !genes {
		j.doubtCodes()
	}
	j.judgeEmbeddings()
	j.judgeSpreads(genes)
}

// judgeFrequencies reports a table that counts how many individuals each class has, and names the column of those counts.
func (j *judgement) judgeFrequencies(genes bool) bool {
	isClass := func(f feature) bool {
		return f.Recurs || (f.Consecutive && f.Distinct < f.Count) || f.Repeats()
	}
	const fewestClasses = 6
	isGrid := func(f feature) bool { return f.Recurs || f.Consecutive || (f.Balanced && f.Distinct >= fewestClasses) }
	others := func(f feature) []feature { return j.those(func(g feature) bool { return g.name != f.name }) }
	if j.Weight != "" {
		return len(j.those(isClass)) == len(j.features)
	}
	for _, f := range j.those(func(feature) bool { return true }) {
		rest := others(f)
		classes := len(rest) > 0 && !slices.ContainsFunc(rest, func(g feature) bool { return !isClass(g) })
		words := wordsOf(f.name)
		has := func(list string) bool {
			return slices.ContainsFunc(words, func(word string) bool { return among(word, list) })
		}
		named := among(fold(f.name), "count counts freq frequency") ||
			(classes && !genes && has("count counts freq frequency n num number numbers abundance density proportion percent share catch cpue tally"))
		// Fractions that repeat just as often as the classes do are a second measurement, in rows that were copied.
		histogram := len(rest) == 1 && classes && !f.Recurs && (f.Whole || (!rest[0].Consecutive && f.Distinct != rest[0].Distinct)) && isGrid(rest[0])
		if f.Min >= 0 && len(rest) > 0 && (named || histogram) {
			j.table.warn("the column %q seems to say how many individuals a row stands for, but is fitted as a coordinate; make it a weight with %v %s, or confirm the features with %v",
				f.name, message.Weight, f.name, message.Features)
			for _, g := range j.those(func(g feature) bool { return g.name == f.name || isClass(g) }) {
				j.doubted[g.name] = true
			}
			return classes
		}
	}
	return false
}

// judgeEmbeddings doubts whatever stands beside the components of an embedding, which are coordinates by themselves.
func (j *judgement) judgeEmbeddings() {
	embedding := func(f feature) string { return append(component.FindStringSubmatch(fold(f.name)), "", "")[1] }
	for _, f := range j.features {
		own := embedding(f)
		if own == "" {
			continue
		}
		if same := j.those(func(g feature) bool { return embedding(g) == own }); len(same) > 1 {
			j.doubt(j.those(func(g feature) bool { return embedding(g) != own }), "is", "are",
				"fitted beside the components "+quoted(featureNames(same[:2])))
			return
		}
	}
}

// judgeSpreads warns of features that vary so much more than most that they alone decide the distances.
func (j *judgement) judgeSpreads(genes bool) {
	const ratio = tuned.DominantSpread
	varying := slices.DeleteFunc(slices.Clone(j.features), func(f feature) bool { return !(f.Spread > 0) })
	if len(varying) < 2 || genes {
		return
	}
	slices.SortStableFunc(varying, func(a, b feature) int { return cmp.Compare(a.Spread, b.Spread) })
	usual := varying[(len(varying)-1)/2]
	if wide := slices.DeleteFunc(slices.Clone(j.features), func(f feature) bool { return !(f.Spread > ratio*usual.Spread) }); len(wide) > 0 {
		j.table.add(remark{warning: true, settledBy: Preprocessing.evensSpreads, Message: message.New(
			"%s up to %.0f times as widely as %q, and so will decide all distances; leave out what is no measurement with %v, or scale the features alike with %v",
			subject(wide, "varies", "vary"), varying[len(varying)-1].Spread/usual.Spread, usual.name, message.Exclude, message.Standardize)})
	}
}
