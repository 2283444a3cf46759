package fitflags

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/cmd/internal/cli/seq"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/format/sheet"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/eval"
	"github.com/sbirr/sbirr/train"
)

// Auto leaves the family, or σ, to sbirr.
const Auto = "auto"

// IsAuto reports whether a word is Auto, in any letter case.
func IsAuto(word string) bool { return strings.EqualFold(strings.TrimSpace(word), Auto) }

// generalFamilies are the names that auto stands for in a comparison.
var generalFamilies = seq.Map(eval.Candidates(sb.Options{}), func(c eval.Candidate) string { return c.Name })

// Candidate is a family that the user has named.
type Candidate struct {
	Name      string
	Family    families.Family
	train     train.Options
	training  *families.Training // the same for the summary, or nil if all is left to the library
	File      string             // of its equations, if it has any
	Equations string
}

// IsFile reports whether a word names a file.
func IsFile(path string) bool {
	info, err := os.Stat(strings.TrimSpace(path))
	return err == nil && !info.IsDir()
}

// splitAround splits text at sep, but not within a stretch that is whole, such as the path of a file.
func splitAround(text, sep string, whole func(string) bool) (words []string) {
	for pieces := strings.Split(text, sep); len(pieces) > 0; {
		n := len(pieces)
		for n > 1 && !whole(strings.Join(pieces[:n], sep)) {
			n--
		}
		words, pieces = append(words, strings.TrimSpace(strings.Join(pieces[:n], sep))), pieces[n:]
	}
	return words
}

// findFamily reads a sum of names and at most one file of equations. A name goes before a file that has it too.
func findFamily(catalog families.Catalog, text string) (c Candidate, err error) {
	var sum families.Sum
	var names []string
	for _, word := range splitAround(text, "+", IsFile) {
		family, err := catalog.Find(word)
		switch {
		case err == nil:
			word = family.Name()
		case !IsFile(word) && strings.ContainsAny(word, "./\\"):
			return c, fmt.Errorf("--family names the file of equations %q, but there is none; check its path", word)
		case !IsFile(word):
			return c, fmt.Errorf("--family: %w; or give auto alone, or a file of equations", err)
		case c.File != "":
			return c, errors.New("--family adds up two files of equations; write the sum in one")
		default:
			if c.Equations, err = ReadText(word); err != nil {
				return c, fmt.Errorf("%s: %w", word, err)
			}
			c.File, family = word, families.Equations{Text: c.Equations}
		}
		sum, names = append(sum, family), append(names, word)
	}
	if len(sum) > 1 && has[families.Regulatory](sum) {
		return c, errors.New("--family adds the regulatory family to another, but a gene network is a whole law; give regulatory alone")
	}
	c.Name, c.Family = strings.Join(names, "+"), sum
	if len(sum) == 1 {
		c.Family = sum[0]
	}
	_, err = c.bind(nil, nil)
	return c, err
}

// ReadText reads a file that a person has typed, in any usual encoding.
func ReadText(path string) (string, error) {
	const most = 1 << 20
	file, err := os.Open(path)
	if err != nil {
		return "", errors.Unwrap(err)
	}
	defer func() { _ = file.Close() }()
	content, err := io.ReadAll(io.LimitReader(file, most+1))
	if err != nil {
		return "", err
	} else if len(content) > most {
		return "", errors.New("it has more than a megabyte, which is the limit for such a file; check that it is the right one")
	}
	return sheet.Text(content)
}

// bind ties the equations to the data's features and inputs, and returns what looks like a slip in them.
func (c *Candidate) bind(features, inputs []string) (warnings []string, err error) {
	if c.File == "" {
		return nil, nil
	}
	equations := families.Equations{Text: c.Equations, Features: features, Inputs: inputs}
	if warnings, err = equations.Check(); err != nil {
		return nil, fmt.Errorf("%s: %w", c.File, err)
	}
	if sum, ok := c.Family.(families.Sum); ok {
		sum[slices.IndexFunc(sum, func(part families.Family) bool { return part.Name() == equations.Name() })] = equations
	} else {
		c.Family = equations
	}
	return seq.Map(warnings, func(warning string) string { return "in the equations, " + warning }), nil
}

// takenForParameters warns of the data's time column and labels that the equations name, and so fit.
func (c Candidate) takenForParameters(data *datasets.Data) (warnings []string) {
	for _, name := range (families.Equations{Text: c.Equations, Features: data.Names(), Inputs: data.InputNames()}).Parameters() {
		if data.Origin != nil && name == data.Origin.Time && !strings.EqualFold(name, "time") { // the equations warn of that word themselves
			warnings = append(warnings, fmt.Sprintf("in the equations, %q is fitted as a parameter, although it names the time column; write t for the time", name))
		} else if slices.Contains(data.LabelNames(), name) && !slices.Contains(data.InputNames(), name) {
			warnings = append(warnings, fmt.Sprintf("in the equations, %q is fitted as a parameter, although the data has a column of that name; "+
				"that is a known input only if it holds one number for each condition of --condition", name))
		}
	}
	return warnings
}

// WithFile returns the name with another path for the file of equations.
func (c Candidate) WithFile(path string) string {
	words := splitAround(c.Name, "+", func(word string) bool { return word == c.File })
	if i := slices.Index(words, c.File); i >= 0 {
		words[i] = path
	}
	return strings.Join(words, "+")
}
