package run

import (
	"regexp"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/datasets"
)

// Words are what a run's readers call its parts. Each is singular, and takes a plain s in the plural.
type Words struct {
	Cells       bool   // the observations are cells
	Observation string // a row of the data
	Particle    string // what follows a trajectory
	Kind        string // a value of the label that names the fates
}

var (
	namesCells    = regexp.MustCompile(`(?i)(^|[^a-z])cell[_. -]?(type|state|id|line|cycle)`)
	isFileOfCells = regexp.MustCompile(`(?i)\.(h5ad|h5|fcs|mtx|mtx\.gz)$`)
	// A name in quotes is the user's own, and stays. A bare "sigma" may name a parameter, and is known for the noise by the word beside it.
	namesTerms = regexp.MustCompile(`"[^"]*"|\b(particles|observations|the objective|(or|and|give|inflates|larger) sigma|Sigma is)\b`)
	forCells   = strings.NewReplacer("particles", "cells", "observations", "cells", "objective", "misfit",
		"larger sigma", "larger --sigma", "give sigma", "give --sigma", "sigma", "the noise level", "Sigma", "The noise level")
)

// WordsFor returns a biologist's words for data that seems to be of cells, and otherwise the method's own. File names where the data is from.
func WordsFor(data *datasets.Data, file string) Words {
	if isFileOfCells.MatchString(file) || areCells(data) {
		return Words{Cells: true, Observation: "cell", Particle: "cell", Kind: "cell type"}
	}
	return Words{Observation: "observation", Particle: "particle", Kind: "kind"}
}

// Retell puts a message of the library into these words.
func (w Words) Retell(message string) string {
	return namesTerms.ReplaceAllStringFunc(message, func(word string) string {
		if !w.Cells || word[0] == '"' {
			return word
		}
		return forCells.Replace(word)
	})
}

func areCells(data *datasets.Data) bool {
	if t := data.Transform(); t != nil && (t.LibrarySize > 0 || t.Cofactor > 0) {
		return true
	}
	if o := data.Origin; o != nil && (o.Embedding != "" || o.Layout != "" || o.Compensation != nil) {
		return true
	}
	return data.HasKnockouts() || slices.ContainsFunc(data.LabelNames(), namesCells.MatchString) || data.LooksLikeGenes()
}
