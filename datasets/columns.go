package datasets

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// The usual names of the time column, in order of preference, and of a column that only numbers the rows.
var (
	timeNames = []string{"time", "t", "times", "timepoint", "day", "days", "hour", "hours", "week", "weeks", "year", "years", "samples"}
	idNames   = []string{"", "unnamed0", "id", "index", "row", "trajectory", "particle", "particleid", "cell", "cellid", "barcode"}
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

// cleanName drops control characters, and the apostrophe that keeps a spreadsheet from running a name.
func cleanName(name string) string {
	if rest, ok := strings.CutPrefix(name, "'"); ok && formulaLike(rest) {
		name = rest
	}
	return strings.Join(strings.FieldsFunc(name, func(r rune) bool { return unicode.IsControl(r) || unicode.IsSpace(r) }), " ")
}

func names(columns []*column) string {
	var words []string
	for _, c := range columns {
		words = append(words, fmt.Sprintf("%q", c.name))
	}
	return list(words)
}

// named finds a column by its exact name or else in any letter case.
func named(columns []*column, name string) (*column, error) {
	for _, same := range []func(a, b string) bool{func(a, b string) bool { return a == b }, strings.EqualFold} {
		switch found := slices.DeleteFunc(slices.Clone(columns), func(c *column) bool { return !same(c.name, cleanName(name)) }); len(found) {
		case 0:
		case 1:
			return found[0], nil
		default:
			return nil, fmt.Errorf("%d columns are named %q; give each its own name", len(found), name)
		}
	}
	return nil, fmt.Errorf("no column is named %q; the columns are %s", name, names(columns))
}

// ErrTimeColumn marks a table in which the time column cannot be told by its name.
var ErrTimeColumn = errors.New("cannot tell which column holds the time")

// timeColumn returns nil where there is none and the options allow that.
func (o Options) timeColumn(columns []*column) (*column, error) {
	if o.Time != "" {
		return named(columns, o.Time)
	}
	var found []*column
	for _, c := range columns {
		if slices.Contains(timeNames, fold(c.name)) && !slices.Contains(o.Features, c.name) {
			found = append(found, c)
		}
	}
	plain := slices.DeleteFunc(slices.Clone(found), func(c *column) bool { return fold(c.name) != timeNames[0] })
	switch {
	case len(plain) == 1:
		return plain[0], nil
	case len(found) == 1:
		return found[0], nil
	case len(found) > 1:
		return nil, fmt.Errorf("%w: it could be %s", ErrTimeColumn, names(found))
	case o.DefaultTime != nil:
		return nil, nil
	}
	return nil, fmt.Errorf("%w: none of %s is named time, t or day", ErrTimeColumn, names(columns))
}

// featureColumns returns the columns asked for or else all that hold measurements, with a note on each that does not.
func (o Options) featureColumns(columns []*column, time *column) (features []*column, notes []string, err error) {
	wanted := o.Features
	for i, c := range columns {
		switch {
		case o.Features != nil || c == time || (c.name == "" && c.numeric == 0 && c.text == nil):
		case c.name == "" && i > 0:
			return nil, nil, fmt.Errorf("column %d has values but no name; name it in the header line", i+1)
		case slices.Contains(idNames, fold(c.name)) && c.point == nil && c.comma == nil, c.name == "":
			notes = append(notes, fmt.Sprintf("column %d (%q) identifies the rows, so it is not a feature", i+1, c.name))
		case c.numeric == 0 && c.text != nil && !strings.ContainsAny(c.text.cell[:1], "0123456789+-.$€£"):
			notes = append(notes, fmt.Sprintf("column %q holds text, so it is not a feature", c.name))
		default:
			wanted = append(wanted, c.name)
		}
	}
	for _, name := range wanted {
		c, err := named(columns, name)
		if err != nil {
			return nil, nil, err
		}
		if c == time || slices.Contains(features, c) {
			return nil, nil, fmt.Errorf("column %q is asked for twice; name each feature once, and not the time", c.name)
		}
		features = append(features, c)
	}
	if len(features) == 0 {
		return nil, nil, fmt.Errorf("none of the columns %s is a numeric feature; add one column for each thing measured", names(columns))
	}
	return features, notes, nil
}

// checkCells reports the first cell of the columns that is not a number beyond doubt.
func checkCells(columns []*column, delimiter rune) error {
	var bad, point, comma *column
	sure := delimiter == ';'
	for _, c := range columns {
		if c.bad != nil && (bad == nil || c.bad.line < bad.bad.line) {
			bad = c
		}
		if c.point != nil && point == nil {
			point = c
		}
		if c.comma != nil && comma == nil {
			comma = c
		}
		sure = sure || c.sure
	}
	switch {
	case bad != nil && missing(bad.bad.cell):
		return fmt.Errorf("row %d, column %q: the value is missing; fill it in or delete the row", bad.bad.line, bad.name)
	case bad != nil:
		return fmt.Errorf("row %d, column %q: %.40q is not a finite number; correct it or delete the row", bad.bad.line, bad.name, bad.bad.cell)
	case comma != nil && point != nil:
		return fmt.Errorf("row %d, column %q has %q but row %d, column %q has %q; use one decimal mark throughout, and no thousands separator",
			comma.comma.line, comma.name, comma.comma.cell, point.point.line, point.name, point.point.cell)
	case comma != nil && !sure:
		return fmt.Errorf("row %d, column %q: the comma in %q may mark decimals or thousands; save the file with decimal points and no thousands separator",
			comma.comma.line, comma.name, comma.comma.cell)
	}
	return nil
}
