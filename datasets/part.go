package datasets

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/internal/format/anndata"
	"github.com/sbirr/sbirr/internal/format/fcs"
	"github.com/sbirr/sbirr/internal/format/matrix"
	"github.com/sbirr/sbirr/internal/format/sheet"
	"github.com/sbirr/sbirr/internal/message"
)

// part is the observations of one file, or of one slice of an array. Each format's reader fills in the first fields,
// and settle the rest.
type part struct {
	file    string
	sample  int // its file's place in Table.Files
	values  matrix.Source
	names   []string // of its columns
	unnamed bool     // the names are made up
	// genes says that all columns of values count towards a library size, whichever are picked.
	genes           bool
	variable        []string  // the genes that the file marks as highly variable
	columns         []*column // what else is known of the observations; in a tidy table, all columns
	joined          int       // how many of the first of those come from a table of times
	own             []*column // the columns that it had before that was joined
	sheet           *sheet.Sheet
	events          *fcs.File // of a cytometer
	ids             []string
	idName          string                           // of their column, if they have one
	maps            func(name string) matrix.Source  // an embedding of that name that is not fitted, or nil
	layer           func(name string) (*part, error) // a matrix of an h5ad file, and its genes; "" is X
	where           func(i int) string               // names an observation in a message
	slice           string                           // its name within its file, if that has several parts
	notes, warnings []message.Message

	geneIDs   map[string]string // by the names of its genes, or nil
	repeated  []string          // the names that it had more than once
	lostGenes []string          // that it had, and another file lacks

	time          *column
	timeIsGuessed bool              // no option names it
	excluded      map[string]bool   // names of values
	aliases       map[string]string // other names by which an option may ask for a column of values
	isSample      bool              // its format holds one snapshot
	picked        []int             // the columns of values that are features
	times         []string          // as written; nil if the part is one snapshot
	timeName      string
	labels        []*column
	weights       [2][]string // and rates of growth
}

// column is one thing that is known of each observation.
type column struct {
	name string
	// words reads it. Plain numbers have a decimal point, and others are as they were written.
	words   func(plain bool) ([]string, error)
	isLabel bool
	isCoded bool      // only its few whole values make it a label
	why     string    // it is a label though it holds numbers
	source  string    // where the one value is written that it has for a whole file, or ""
	place   int       // in values, or −1
	parts   []*column // that a time is composed of

	stored func() anndata.Type // what it is in an h5ad file, or nil
}

func wordsColumn(name string, words []string, isLabel bool) *column {
	return &column{name: name, isLabel: isLabel, place: -1, words: func(bool) ([]string, error) { return words, nil }}
}

func (p *part) len() int {
	n, _ := p.values.Shape()
	return n
}

func (p *part) note(format string, args ...any) {
	p.notes = append(p.notes, message.New(format, args...))
}

func (p *part) warn(format string, args ...any) {
	p.warnings = append(p.warnings, message.New(format, args...))
}

func (p *part) properName(name string) string {
	if proper, ok := p.aliases[name]; ok && !slices.Contains(p.names, name) {
		return proper
	}
	return name
}

// noColumn is the error for a name that no column of a part has.
type noColumn struct {
	name  string
	known []string
}

func (e *noColumn) Error() string {
	if len(e.known) == 0 {
		return fmt.Sprintf("no column is named %q, for the file has none besides its features", e.name)
	}
	return fmt.Sprintf("no column is named %q; the columns are %s", e.name, quoted(e.known))
}

func (p *part) column(name string) (*column, error) {
	names, name := namesOf(p.columns), p.properName(name)
	i, err := newFinder(names).find(name)
	switch {
	case err == nil:
		return p.columns[i], nil
	case slices.ContainsFunc(names, func(own string) bool { return sameName(own, name) }):
		return nil, err
	}
	return nil, &noColumn{name, names}
}

// sourceOf returns the source of a column that has one value for the whole file, and "" for any other name.
func (p *part) sourceOf(name string) string {
	if c, _ := p.column(name); c != nil {
		return c.source
	}
	return ""
}

// hasOwnTimes reports a time column of the file itself, and not of a sample sheet or of the file's name.
func (p *part) hasOwnTimes() bool { return p.time != nil && p.time.source == "" }

// columnsNamed returns the column of a name or, if there is none, those of the names between its commas.
func (p *part) columnsNamed(name string) (columns []*column, err error) {
	c, err := p.column(name)
	if err == nil || !strings.Contains(name, ",") {
		return []*column{c}, err
	}
	for piece := range strings.SplitSeq(name, ",") {
		if c, err = p.column(piece); err != nil {
			return nil, err
		}
		columns = append(columns, c)
	}
	return columns, nil
}

// leaveOut makes a column neither a feature nor a label.
func (p *part) leaveOut(c *column) {
	if i := slices.Index(p.columns, c); i >= 0 {
		if p.columns = slices.Delete(slices.Clone(p.columns), i, i+1); i < p.joined {
			p.joined--
		}
	}
}

// settle gives each column of a part its role, once the time has its own.
func (r *reader) settle(p *part) (err error) {
	numbers := []*column{p.time, nil, nil}
	for i, name := range []string{r.Weight, r.Growth} {
		if name != "" {
			if numbers[1+i], err = p.column(name); err != nil {
				return err
			}
		}
	}
	if r.Like != nil && r.Like.Weight != "" && r.Weight == "" {
		numbers[1], _ = p.column(r.Like.Weight)
		if numbers[1] != nil { // new points need no weights
			r.Weight = r.Like.Weight
		}
	}
	for _, name := range r.Labels {
		c, err := p.column(name)
		if err != nil {
			return err
		}
		c.isLabel, c.isCoded, c.why = true, false, ""
	}
	for i, c := range numbers {
		if c == nil {
			continue
		}
		words, err := c.words(true)
		if err != nil {
			return err
		}
		if i == 0 {
			p.times, p.timeName = words, c.name
		} else {
			p.weights[i-1] = words
		}
	}
	if r.lacksTimes(p) {
		return noTime(p)
	}
	if p.time != nil {
		numbers = append(numbers, p.time.parts...)
	}
	if err := r.pickFeatures(p, numbers); err != nil {
		return err
	}
	for _, c := range p.columns {
		if c.isLabel && c.name != "" && !slices.Contains(numbers, c) && (c.place < 0 || !slices.Contains(p.picked, c.place)) {
			p.labels = append(p.labels, c)
			if c.why != "" && r.Features == nil && r.Like == nil {
				p.note("the column %q %s, so it is a label and not a feature; to change that, list the features with %v",
					c.name, c.why, message.Features)
			}
		}
	}
	return r.checkCells(p)
}

// lacksTimes reports a part that has no times, and can get none from its name or the options.
func (r *reader) lacksTimes(p *part) bool {
	return p.time == nil && p.times == nil && p.slice == "" && !p.isSample && !r.several && r.SnapshotTimes == nil && r.DefaultTime == nil
}

func (r *reader) settleID(p *part) error {
	if r.ID == "" || (r.samples != nil && sameName(r.ID, r.samples.Columns[r.samples.key].Name)) {
		return nil
	}
	c, err := p.column(r.ID)
	if err != nil && r.times != nil { // it names a column of the table of times
		return nil
	} else if err != nil {
		return err
	}
	c.isLabel, c.why, r.usedID = false, "", true
	p.leaveOut(c)
	p.idName = c.name
	p.ids, err = c.words(false)
	return err
}

// pickFeatures takes the columns asked for or else all that hold measurements. Taken are those with another role.
func (r *reader) pickFeatures(p *part, taken []*column) error {
	wanted := r.Features
	if r.Like != nil {
		wanted = r.alike(p)
	}
	if wanted == nil && p.sheet == nil {
		wanted = p.names
	}
	for _, c := range p.columns {
		switch {
		case p.sheet == nil || r.Features != nil || r.Like != nil || c.place < 0 || c.isLabel || slices.Contains(taken, c):
		case c.name == "":
			return fmt.Errorf("column %d has values but no name; name it in the header line", c.place+1)
		default:
			wanted = append(wanted, c.name)
		}
	}
	wanted = slices.DeleteFunc(slices.Clone(wanted), func(name string) bool { return p.excluded[name] })
	if r.Features == nil && r.Like == nil {
		wanted = p.withoutByProducts(wanted)
	}
	if len(wanted) == 0 {
		return fmt.Errorf("none of the columns %s is a numeric feature; add one column for each thing measured", quoted(p.names))
	}
	if r.Dims < 0 || r.Dims > len(wanted) {
		return message.Errorf("there are %d features, so %v cannot be %d; ask for fewer", len(wanted), message.Dims, r.Dims)
	}
	names, used := newFinder(p.names), map[int]bool{}
	for _, c := range taken {
		if c != nil {
			used[c.place] = true
		}
	}
	for _, name := range wanted[:cmp.Or(r.Dims, len(wanted))] {
		j, err := names.find(p.properName(name))
		if err != nil {
			return err
		}
		if used[j] {
			return fmt.Errorf("column %q is asked for twice; name each feature once, and not the time or a weight", name)
		}
		p.picked, used[j] = append(p.picked, j), true
	}
	return nil
}

// alike returns the columns that the earlier data had, or else the features that its transform made of them.
func (r *reader) alike(p *part) []string {
	forms := [][]string{r.Like.Columns}
	if t := r.Like.Transform; t != nil && t.Loadings != nil {
		forms = append(forms, t.Features(r.Like.Columns))
	}
	names := newFinder(p.names)
	for i, form := range forms {
		if p.unnamed && len(p.names) == len(form) {
			p.names, names = form, newFinder(form)
		}
		if !slices.ContainsFunc(form, func(name string) bool { _, err := names.find(name); return err != nil }) {
			r.table.transformed = i > 0
			return form
		}
	}
	return forms[0]
}

// checkCells makes sure of the numbers of a tidy table. A time column of words is checked when they are read.
func (r *reader) checkCells(p *part) error {
	if p.sheet == nil {
		return nil
	}
	// A column that is empty, and was not asked for, is left out later.
	columns := slices.DeleteFunc(slices.Clone(p.picked), func(j int) bool {
		return p.sheet.Columns[j].IsEmpty() && r.Features == nil && r.Like == nil
	})
	if time := p.time; time != nil && time.place >= 0 && p.sheet.Columns[time.place].Text == 0 {
		columns = append(columns, time.place)
	}
	return p.sheet.Check(columns, r.DropMissing)
}

var errNoFeatures = errors.New("the matrix has no columns; save the data with its features")
