package datasets

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/internal/format/limit"
	"github.com/sbirr/sbirr/internal/format/matrix"
	"github.com/sbirr/sbirr/internal/format/npy"
	"github.com/sbirr/sbirr/internal/format/sheet"
)

// readArray checks the header against the size of the file, and only then reads the rest.
func readArray(c content) (*npy.Array, error) {
	var last [1]byte
	header, err := npy.ReadHeader([]byte(c.head), c.Size())
	if err == nil {
		_, err = c.ReadAt(last[:], c.Size()-1)
	}
	if err := cmp.Or(err, header.CheckEnd(last[0])); err != nil {
		return nil, err
	}
	raw, err := c.all()
	if err != nil {
		return nil, err
	}
	return npy.Read(raw)
}

func (r *reader) readNPY(c content) ([]*part, error) {
	a, err := readArray(c)
	if err != nil {
		return nil, err
	}
	return r.fromArrays(map[string]*npy.Array{"": a}, "")
}

func newArrayPart(values matrix.Source) (*part, error) {
	p := &part{values: values, unnamed: true, genes: true, where: func(i int) string { return fmt.Sprint("row ", i+1) }}
	rows, cols := values.Shape()
	if err := limit.Shape(rows, cols); err != nil || cols == 0 {
		return nil, cmp.Or(err, errNoFeatures)
	}
	p.names = numbered("x", cols)
	return p, nil
}

// oriented turns a matrix whose columns, and not its rows, are as many as the rows of the table of times.
func (r *reader) oriented(values matrix.Source) matrix.Source {
	if rows, cols := values.Shape(); r.times != nil && cols == r.times.len() && rows != cols {
		return matrix.Transpose(values)
	}
	return values
}

// fromArrays reads the named array as the features. The vectors beside it give their names, and the times, ids and labels.
func (r *reader) fromArrays(arrays map[string]*npy.Array, name string) (parts []*part, err error) {
	a := arrays[name]
	matrices := a.Matrices()
	switch whole := a.IsNumeric() && len(a.Shape) == 2; {
	case whole:
		matrices = []*npy.Array{a}
	case matrices == nil || len(matrices) > mostSnapshots:
		return nil, fmt.Errorf("the array has the shape %v; save numbers as snapshots × particles × features, or as particles × features beside their times",
			a.Shape)
	}
	for i, m := range matrices {
		p, err := newArrayPart(r.oriented(matrix.Dense{Array: m, Rows: m.Shape[0], Cols: m.Shape[1]}))
		if err != nil {
			return nil, err
		}
		if m.Shape[1] != matrices[0].Shape[1] {
			return nil, fmt.Errorf("one has %d features and another %d", matrices[0].Shape[1], m.Shape[1])
		}
		if m != a {
			p.slice, p.where = fmt.Sprint("#", i), func(row int) string { return fmt.Sprintf("snapshot %d, row %d", i+1, row+1) }
		}
		parts = append(parts, p)
	}
	var misfit error // of times, which matters unless other times fit
	for _, key := range slices.Sorted(maps.Keys(arrays)) {
		if v := arrays[key]; key != name && len(v.Shape) > 0 && v.Items == nil && v.Len() == slices.Max(v.Shape) {
			misfit = cmp.Or(misfit, r.describe(parts, key, v, len(arrays) == 2))
		}
	}
	if misfit != nil && parts[0].times == nil && !slices.ContainsFunc(namesOf(parts[0].columns), r.namesTime) {
		return nil, misfit
	}
	return parts, nil
}

// namesTime reports the name of an array that holds the times.
func (r *reader) namesTime(key string) bool {
	return sameName(key, r.Time) || (r.Time == "" && (timeRank(key) >= usual || among(fold(key), "ts dts")))
}

// describe gives the parts what a vector says of them. One that is alone beside a matrix is its time, whatever its name.
func (r *reader) describe(parts []*part, key string, v *npy.Array, alone bool) error {
	first, words := parts[0], v.Words()
	isTime := r.namesTime(key) || (r.Time == "" && alone && strings.HasPrefix(key, "arr_"))
	switch {
	case among(fold(key), "features featurenames genes genenames varnames columns names") && len(words) == len(first.names):
		for _, p := range parts {
			p.names, p.unnamed = p.distinct(slices.Clone(words)), false
		}
	case isTime && first.slice != "" && len(words) == len(parts):
		for i, p := range parts {
			p.times, p.timeName = slices.Repeat(words[i:i+1], p.len()), key
		}
	case isTime && (first.slice != "" || len(words) != first.len()):
		return fmt.Errorf("%q has %d times, but there are %d snapshots, and the first has %d rows; the first axis of the array must be the one with the times",
			key, len(words), len(parts), first.len())
	case first.slice != "" || len(words) != first.len():
	case idRank(key) == idOfObservations && r.ID == "":
		first.ids = words
	case isTime && timeRank(key) < usual && r.Time == "":
		first.columns = append(first.columns, wordsColumn("time", words, false))
	default:
		first.columns = append(first.columns, wordsColumn(sheet.Clean(key), words, !v.IsFloat()))
	}
	return nil
}
