package anndata

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/sbirr/sbirr/internal/format/hdf5"
	"github.com/sbirr/sbirr/internal/format/matrix"
)

// Frame is a pandas data frame, such as obs.
type Frame struct {
	Index   []string // the name of each row
	Columns []string
	group   *hdf5.Object
}

// oldCategories is where anndata 0.7 keeps the categories of a frame's columns.
const oldCategories = "__categories"

func newFrame(group *hdf5.Object) (*Frame, error) {
	if !group.IsGroup() {
		return nil, fmt.Errorf("%s is a compound dataset, as anndata wrote before version 0.7; read the file with anndata, and save it again by write_h5ad",
			group.Path)
	}
	f := &Frame{group: group}
	index, err := group.Word("_index")
	if err != nil {
		return nil, err
	}
	index = cmp.Or(index, "_index")
	if f.Index, err = f.words(index, -1); err != nil {
		return nil, err
	}
	order, err := group.Attribute("column-order")
	switch {
	case err != nil:
	case order == nil:
		f.Columns, err = group.Members()
		f.Columns = slices.DeleteFunc(f.Columns, func(name string) bool { return name == index || name == oldCategories })
	case order.IsText():
		f.Columns, err = order.Words()
	}
	return f, err
}

// column is the datasets of one column.
type column struct {
	values     *hdf5.Array // or the codes of categories
	categories *hdf5.Array
	mask       *hdf5.Array  // true where the value is missing
	described  *hdf5.Object // whose attribute says if the categories are ordered
}

func (f *Frame) column(name string) (c column, err error) {
	o, err := f.group.Member(strings.Split(name, "/")...)
	if o == nil {
		return c, cmp.Or(err, fmt.Errorf("%s lists the column %q, but does not hold it; write the file again", f.group.Path, name))
	}
	if !o.IsGroup() {
		old, err := f.group.Member(append([]string{oldCategories}, strings.Split(name, "/")...)...)
		if old != nil {
			c.described = old
			c.categories, err = old.Array()
		}
		if err == nil {
			c.values, err = o.Array()
		}
		return c, err
	}
	var errs [2]error
	if codes, _ := o.Member("codes"); codes == nil {
		c.values, errs[0] = array(o, "values")
		c.mask, errs[1] = array(o, "mask")
		return c, cmp.Or(errs[:]...)
	}
	path := []string{"categories"}
	if nullable, _ := o.Member("categories", "values"); nullable != nil {
		path = append(path, "values")
	}
	c.described = o
	c.values, errs[0] = array(o, "codes")
	c.categories, errs[1] = array(o, path...)
	return c, cmp.Or(errs[:]...)
}

// IsLabel reports whether a column holds text, categories or truth values, and can be read.
func (f *Frame) IsLabel(name string) bool {
	c, err := f.column(name)
	return err == nil && (c.categories != nil || c.values.IsText() || c.values.Class == hdf5.Enum)
}

// IsWhole reports whether a column can be read, and holds only whole numbers where it has a value.
func (f *Frame) IsWhole(name string) bool {
	c, err := f.column(name)
	block := make([]float64, 1<<10)
	for first := 0; err == nil && first < c.values.Len(); first += len(block) {
		block = block[:min(len(block), c.values.Len()-first)]
		err = c.values.Numbers(block, first)
		if slices.ContainsFunc(block, func(v float64) bool { return v != math.Trunc(v) && !math.IsNaN(v) }) {
			return false
		}
	}
	return err == nil
}

// Words returns a column as text, which is empty where the value is missing.
func (f *Frame) Words(name string) ([]string, error) { return f.words(name, len(f.Index)) }

// words checks the length of the column, unless that is negative.
func (f *Frame) words(name string, length int) ([]string, error) {
	c, err := f.column(name)
	if err != nil {
		return nil, err
	}
	if n := c.values.Len(); (length >= 0 && n != length) || (c.mask != nil && c.mask.Len() != n) {
		return nil, fmt.Errorf("%s/%s does not have one value for each row; write the file again", f.group.Path, name)
	}
	words, err := c.values.Words()
	for i := 0; i < len(words) && c.values.Class == hdf5.Enum; i++ {
		if words[i] == "NA" { // R's third truth value
			words[i] = ""
		}
	}
	if err == nil && c.categories != nil {
		err = decode(words, c.categories)
	}
	if err == nil && c.mask != nil {
		missing := make([]float64, len(words))
		err = c.mask.Numbers(missing, 0)
		for i := range words {
			if missing[i] != 0 {
				words[i] = ""
			}
		}
	}
	return words, err
}

// decode replaces codes by their categories. A negative code is a missing value.
func decode(codes []string, categories *hdf5.Array) error {
	names, err := categories.Words()
	for i := 0; i < len(codes) && err == nil; i++ {
		code, bad := strconv.Atoi(cmp.Or(codes[i], "-1"))
		codes[i] = ""
		if bad != nil || code >= len(names) {
			return errors.New("a categorical column has a code without a category; write the file again")
		} else if code >= 0 {
			codes[i] = names[code]
		}
	}
	return err
}

// numericColumns returns the columns of a frame that are no labels, as a matrix.
func numericColumns(group *hdf5.Object) (matrix.Source, []string, error) {
	f, err := newFrame(group)
	if err != nil {
		return nil, nil, err
	}
	names, columns := slices.DeleteFunc(f.Columns, f.IsLabel), &matrix.Store{Cols: len(f.Index)}
	for _, name := range names {
		words, err := f.Words(name)
		values := make([]float64, len(words))
		for i, word := range words {
			values[i] = math.NaN()
			if word != "" {
				values[i], _ = strconv.ParseFloat(word, 64) // the word was made from a number
			}
		}
		if err = cmp.Or(err, columns.Append(matrix.Row{Values: values})); err != nil {
			return nil, nil, err
		}
	}
	return matrix.Transpose(columns), append([]string{}, names...), nil
}
