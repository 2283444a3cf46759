package datasets

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// parseNumber reads a finite decimal number, with a point or a comma for its decimal mark.
func parseNumber(cell string) (float64, bool) {
	if strings.ContainsAny(cell, "xX_") { // Go's hexadecimal and grouped forms are no user's numbers
		return 0, false
	}
	v, err := strconv.ParseFloat(cell, 64)
	if err != nil {
		v, err = strconv.ParseFloat(strings.Replace(strings.ReplaceAll(cell, "−", "-"), ",", ".", 1), 64)
	}
	return v, err == nil && math.Abs(v) < largest
}

func numbers(cells []string) (count int) {
	for _, cell := range cells {
		if _, ok := parseNumber(cell); ok {
			count++
		}
	}
	return count
}

func missing(cell string) bool {
	return slices.Contains([]string{"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "?"}, strings.ToLower(cell))
}

// grouped matches a number whose comma may as well set off thousands.
var grouped = regexp.MustCompile(`^[-+]?[1-9]\d{0,2},\d{3}$`)

// place is a cell of the file, for a message.
type place struct {
	line int
	cell string
}

// column gathers the values of one column, and the first cell of each doubtful kind.
type column struct {
	name    string
	values  []float64
	numeric int    // cells that hold a number
	bad     *place // holds no number
	text    *place // holds no number, and is no mark for a missing one
	point   *place // has a decimal point
	comma   *place // has a comma
	sure    bool   // some comma can only be a decimal mark
}

func (c *column) add(line int, cell string) {
	first := func(p **place) {
		if *p == nil {
			*p = &place{line, cell}
		}
	}
	v, ok := parseNumber(cell)
	c.values = append(c.values, v)
	switch {
	case !ok:
		first(&c.bad)
		if !missing(cell) {
			first(&c.text)
		}
		return
	case strings.Contains(cell, "."):
		first(&c.point)
	case strings.Contains(cell, ","):
		first(&c.comma)
		c.sure = c.sure || !grouped.MatchString(cell)
	}
	c.numeric++
}
