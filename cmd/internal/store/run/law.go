package run

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/sb"
)

// Discovery is what a search for terms has found.
type Discovery struct {
	Law    []string `json:"law"` // as it is printed
	Terms  Terms    `json:"terms"`
	Rivals []Rival  `json:"rivals"`
}

// Terms has the coefficients of a law, by feature and then by term. Its monomials count from zero.
type Terms map[string]map[string]float64

// Rival is a law that the data cannot tell from the best.
type Rival struct {
	Terms  Terms   `json:"terms"`
	Excess float64 `json:"excess"`
	// Differences are its equations whose terms are not those of the best.
	Differences []string `json:"differences"`
}

// discoveryOf returns nil for a family that does not discover.
func discoveryOf(m *sb.Model) *Discovery {
	features, found := m.Data.Names(), families.Found(m.Family, m.Params)
	written, err := families.Write(m.Family, m.Params, features)
	if err != nil {
		return nil
	}
	d := &Discovery{Law: written.Law, Terms: termsOf(features, found), Rivals: []Rival{}}
	for i := 0; m.Match != nil && i < len(m.Match.Rivals); i++ {
		r := m.Match.Rivals[i]
		rival := Rival{Terms: termsOf(features, r.Terms), Excess: r.Excess}
		for j, line := range families.Spell(features, r.Terms) {
			if !slices.Equal(formsOf(features[j], r.Terms), formsOf(features[j], found)) {
				rival.Differences = append(rival.Differences, line)
			}
		}
		d.Rivals = append(d.Rivals, rival)
	}
	return d
}

func termsOf(features []string, found []families.Term) Terms {
	terms := Terms{}
	for _, name := range features {
		terms[name] = map[string]float64{}
	}
	for _, t := range found {
		for form, coefficient := range t.Expand(features) {
			terms[t.Feature][form] += coefficient
		}
	}
	return terms
}

func formsOf(feature string, terms []families.Term) (forms []string) {
	for _, t := range terms {
		if t.Feature == feature {
			forms = append(forms, t.Form)
		}
	}
	return forms
}

// PercentExplained is rounded down, so that 100 is all, and under half is never 50.
func (s *Summary) PercentExplained() int { return int(100 * s.LawCheck.Explained) }

// PercentOfShape is PercentExplained for the change of shape, as in 40%. It returns "" if the shapes do not measurably change.
func (s *Summary) PercentOfShape() string {
	if s.LawCheck.ShapeExplained == nil {
		return ""
	}
	return fmt.Sprintf("%d%%", int(100**s.LawCheck.ShapeExplained))
}

// LawVerdict says in a few sentences whether the law holds, or returns "" if it was not checked.
func (s *Summary) LawVerdict() string {
	const mostPlaces, mostFeatures = 4, 4
	c := s.LawCheck
	if c == nil {
		return ""
	}
	verdict := fmt.Sprintf("Run alone, the law explains %d%% of the change between snapshots.", s.PercentExplained())
	if share := s.PercentOfShape(); share != "" {
		verdict += " Of the change in their shape (all but the mean), it explains " + share + "."
	}
	if s.Blend != nil { // whether it is adequate is in the summary, and says as little
		return verdict + " A blend can fit most snapshots, so that does not make it the mechanism."
	}
	chance := "sampling noise"
	if s.BatchModel != nil {
		chance += " and batch effects"
	}
	if c.Adequate {
		return verdict + " It is adequate: what is left is within " + chance + "."
	}
	judgement := " It is not adequate: it"
	if s.Choice != nil && s.Choice.Approximate {
		judgement = " It is approximate: it"
	}
	some := func(words []string, most int) string {
		if len(words) > most {
			words = append(words[:most-1:most-1], fmt.Sprintf("and %d more", len(words)-most+1))
		}
		return strings.Join(words, ", ")
	}
	var places []string
	for _, miss := range c.Where {
		when := strings.TrimSuffix(strconv.FormatFloat(miss.Time, 'f', -1, 64)+" of "+miss.Condition, " of ")
		places = append(places, fmt.Sprintf("time %s (%s)", when, some(miss.Features, mostFeatures)))
	}
	return verdict + judgement + " misses by more than " + chance + " at " + some(places, mostPlaces) + "."
}

// Share returns, as a percentage, how many of a bootstrap's replicates found the term of a parameter, or "" if it is no such.
func (s *Summary) Share(found []families.Term, parameter string) string {
	i := slices.IndexFunc(found, func(t families.Term) bool { return t.Name() == parameter })
	if i < 0 || s.Uncertainty == nil || s.TermShares == nil {
		return ""
	}
	return fmt.Sprintf("%.0f%%", 100*s.TermShares[found[i].Feature][found[i].Text(s.Features)])
}
