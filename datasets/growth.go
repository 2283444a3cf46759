package datasets

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/datasets/internal/genes"
	"github.com/sbirr/sbirr/internal/format/matrix"
	"github.com/sbirr/sbirr/internal/format/timeword"
	"github.com/sbirr/sbirr/internal/message"
	"github.com/sbirr/sbirr/internal/tuned"
)

// scoreGrowth gives each observation the rate of birth that its score for proliferation implies, less the rate of death that its other
// score does. Only the training observations choose the control genes.
func (t *Table) scoreGrowth(ctx context.Context, sets *GrowthSets) error {
	days, err := t.daysPerUnit()
	if err != nil {
		return err
	}
	g, err := t.genesToScore(ctx)
	if err != nil {
		return err
	}
	births, errBirths := t.findSet(sets.Proliferation, g.names)
	deaths, errDeaths := t.findSet(sets.Death, g.names)
	if err := cmp.Or(errBirths, errDeaths); err != nil {
		return err
	}
	both := slices.Compact(slices.Sorted(slices.Values(slices.Concat(births, deaths))))
	if len(both) == len(g.names) {
		return errors.New("all genes of the data are in the sets, and a score needs others for controls; give a file with more genes")
	}
	moments := genes.NewMoments(len(g.names))
	err = g.each(ctx, func(at int, row matrix.Row) {
		if weight := t.trainingWeight(at); weight > 0 {
			moments.Add(row, weight)
		}
	})
	if err != nil {
		return err
	}
	rateOf := func(set []int, rate func(score float64) float64) func(matrix.Row) float64 {
		if set == nil {
			return func(matrix.Row) float64 { return 0 }
		}
		score := genes.NewScore(set, both, moments.Means())
		return func(row matrix.Row) float64 { return rate(score.Of(row)) }
	}
	birth, death := rateOf(births, genes.BirthRate), rateOf(deaths, genes.DeathRate)
	rates := make([]float64, len(t.times))
	err = g.each(ctx, func(at int, row matrix.Row) {
		rates[at] = float64(float32((birth(row) - death(row)) * days)) // rounded, so that a fit resumes on another processor
	})
	if err != nil {
		return err
	}
	t.weights[1] = rates
	t.note("the rates of growth come from gene scores, which are mapped to between 0.3 and 1.7 births and deaths a day as in Waddington-OT and moscot: %s, and %s",
		sets.Proliferation.describe("births", len(births)), sets.Death.describe("deaths", len(deaths)))
	t.warnOfFewThatCount(message.New("the rates from the gene sets"), message.New("check the unit of the times, and name it with %v", message.TimeUnit))
	return nil
}

// describe says where some rates come from, if so many genes of the set are in the data.
func (s GeneSet) describe(rates string, found int) string {
	if s.Name == "" {
		return "no " + rates + ", for want of a set"
	}
	return fmt.Sprintf("%s from %.80q, with %d of its %d genes found", rates, s.Name, found, len(s.Genes))
}

// findSet returns the places of a set's genes among the names, in any letter case. It is nil for the empty set.
func (t *Table) findSet(set GeneSet, names []string) (found []int, err error) {
	listed := map[string]bool{}
	for _, gene := range set.Genes {
		listed[strings.ToLower(gene)] = true
	}
	for j, name := range names {
		if listed[strings.ToLower(name)] {
			found = append(found, j)
		}
	}
	switch {
	case found == nil && set.Name != "":
		return nil, fmt.Errorf("none of the %d genes of %.60q is in the data, in any letter case: the set has names such as %s, and the data such as %s; "+
			"give sets for this species, with the same kind of names", len(listed), set.Name, quoted(set.Genes[:min(3, len(set.Genes))]), quoted(names[:min(3, len(names))]))
	case float64(len(found)) < tuned.FoundGeneShare*float64(len(listed)):
		t.warn("only %d of the %d genes of %.60q are in the data, so its score is rough; give a file with all genes, and sets for its species",
			len(found), len(listed), set.Name)
	}
	return found, nil
}

// daysPerUnit returns the length of the unit of the times. If that is not known, it is a day, unless the snapshots are too far apart for that.
func (t *Table) daysPerUnit() (float64, error) {
	if days, ok := timeword.Days(t.Origin.TimeUnit); ok {
		if days != 1 {
			t.note("the rates of growth are converted from days to %s, the unit of the times", t.Origin.TimeUnit)
		}
		return days, nil
	}
	times := t.Outline().DistinctTimes()
	for i := 1; i < len(times); i++ {
		if times[i]-times[i-1] > tuned.MostAssumedDays {
			return 0, message.Errorf("gene sets give rates per day, but the times have no unit, and %g and %g are too far apart to assume days; name it with %v",
				times[i-1], times[i], message.TimeUnit)
		}
	}
	t.warn("gene sets give rates per day, and the times have no unit, so they are taken for days; name their unit with %v", message.TimeUnit)
	return 1, nil
}

// genesToScore returns all genes of the files, whichever are features, as logarithms of normalised counts.
func (t *Table) genesToScore(ctx context.Context) (g geneMatrix, err error) {
	var s survey
	switch {
	case t.genes != nil:
		g, s = *t.genes, t.genesSeen
	case t.Origin.Embedding != "":
		return g, errors.New("the file has no genes beside the embedding to score the sets with; give a column of rates instead")
	default:
		g = t.ownColumns() // unless the files share more than the features
		if !slices.ContainsFunc(t.parts, func(p *part) bool { return !p.genes || !slices.Equal(p.names, t.parts[0].names) }) {
			g, _ = t.wholeMatrix(func(p *part) (*part, error) { return &part{values: p.values, names: p.names}, nil })
		}
		if s, err = t.survey(ctx, g); err != nil {
			return g, err
		}
	}
	g.transform = &Transform{}
	switch normalised := t.genes == nil && t.Origin.Transform != nil && t.Origin.Transform.LibrarySize > 0; {
	case s.negatives:
		t.warn("some genes have negative values, as scaled data has, but the rates of growth are meant for scores of log(1 + normalised counts); read the counts with %v",
			message.Layer)
	case normalised || !s.fractions || s.greatest > tuned.LargestLogCount:
		g.transform.LibrarySize = s.medianSize
	}
	return g, nil
}
