package datasets

import (
	"archive/zip"
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/internal/format/limit"
	"github.com/sbirr/sbirr/internal/format/matrix"
	"github.com/sbirr/sbirr/internal/format/npy"
	"github.com/sbirr/sbirr/internal/format/sheet"
	"github.com/sbirr/sbirr/internal/message"
)

func readArray(c content) (*npy.Array, error) {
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

func (r *reader) readNPZ(archive *zip.Reader) ([]*part, error) {
	arrays, total := map[string]*npy.Array{}, uint64(0)
	var matrices []string // in the order in which they were saved
	for _, f := range archive.File {
		name, ok := strings.CutSuffix(f.Name, ".npy")
		total += f.UncompressedSize64
		if !ok || total > 8*limit.Values {
			return nil, fmt.Errorf("this zip archive is neither a workbook nor an npz file of at most %d bytes, for it holds %.60q; unpack it",
				8*limit.Values, f.Name)
		}
		a, err := readEntry(f)
		if err != nil {
			return nil, fmt.Errorf("%.60s: %w", f.Name, err)
		}
		arrays[name] = a
		if (len(a.Shape) > 1 && a.IsNumeric() && timeRank(name) < usual) || a.Items != nil {
			matrices = append(matrices, name)
		}
	}
	named := slices.DeleteFunc(slices.Clone(matrices), func(name string) bool {
		return !among(fold(name), "x xs data points snapshots values")
	})
	switch {
	case r.Layer != "" && !slices.Contains(matrices, r.Layer):
		return nil, message.Errorf("no matrix is named %q; give %v one of %s", r.Layer, message.Layer, quoted(matrices))
	case r.Layer != "":
		return r.fromArrays(arrays, r.Layer)
	case arrays["indptr"] != nil && arrays["indices"] != nil && arrays["data"] != nil && arrays["shape"] != nil && arrays["format"] != nil:
		return r.fromSciPy(arrays)
	case len(matrices) == 1:
		return r.fromArrays(arrays, matrices[0])
	case len(named) == 1:
		return r.fromArrays(arrays, named[0])
	case len(matrices) == 0:
		return nil, fmt.Errorf("none of the arrays %s is a matrix of numbers; save the features as X, with a row for each particle",
			quoted(slices.Sorted(maps.Keys(arrays))))
	}
	list := &npy.Array{}
	for _, name := range matrices {
		list.Items = append(list.Items, arrays[name])
		delete(arrays, name)
	}
	arrays[""] = list
	parts, err := r.fromArrays(arrays, "")
	if err != nil {
		return nil, message.Errorf("the arrays %s are not one for each snapshot (%w); pick one with %v",
			quoted(matrices), err, message.Layer)
	}
	for i, p := range parts {
		if !strings.HasPrefix(matrices[i], "arr_") {
			p.slice = matrices[i]
		}
	}
	return parts, nil
}

func readEntry(f *zip.File) (*npy.Array, error) {
	entry, err := f.Open()
	if err == nil {
		defer func() { _ = entry.Close() }()
		raw := make([]byte, f.UncompressedSize64)
		if _, err = io.ReadFull(entry, raw); err == nil {
			if _, err = io.Copy(io.Discard, entry); err == nil { // the checksum comes with the end
				return npy.Read(raw)
			}
		}
	}
	return nil, limit.Damaged(err)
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

// fromSciPy reads a matrix that scipy.sparse.save_npz wrote.
func (r *reader) fromSciPy(arrays map[string]*npy.Array) ([]*part, error) {
	var shape [2]float64
	if err := arrays["shape"].Numbers(shape[:], 0); err != nil {
		return nil, err
	}
	rows, cols := int(min(shape[0], 1<<62)), int(min(shape[1], 1<<62))
	if err := limit.Shape(rows, cols); err != nil {
		return nil, err
	}
	values, err := matrix.Sparse(strings.Join(arrays["format"].Words(), ""), rows, cols, arrays["indptr"], arrays["indices"],
		arrays["data"])
	if err != nil {
		return nil, err
	}
	p, err := newArrayPart(r.oriented(values))
	if err != nil {
		return nil, err
	}
	return []*part{p}, nil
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
	for _, key := range slices.Sorted(maps.Keys(arrays)) {
		if v := arrays[key]; key != name && len(v.Shape) > 0 && v.Len() == slices.Max(v.Shape) {
			if err := r.describe(parts, key, v, len(arrays) == 2); err != nil {
				return nil, err
			}
		}
	}
	return parts, nil
}

// describe gives the parts what a vector says of them. One that is alone beside a matrix is its time, whatever its name.
func (r *reader) describe(parts []*part, key string, v *npy.Array, alone bool) error {
	first, words := parts[0], v.Words()
	isTime := sameName(key, r.Time) ||
		(r.Time == "" && (timeRank(key) >= usual || among(fold(key), "ts dts") || (alone && strings.HasPrefix(key, "arr_"))))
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
