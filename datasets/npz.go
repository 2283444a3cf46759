package datasets

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/internal/format/limit"
	"github.com/sbirr/sbirr/internal/format/matrix"
	"github.com/sbirr/sbirr/internal/format/npy"
	"github.com/sbirr/sbirr/internal/format/timeword"
	"github.com/sbirr/sbirr/internal/message"
)

// npz is an archive of arrays. Its plain matrices are read only once they are chosen, and an entry that cannot be read is an
// error only if it is needed.
type npz struct {
	files    map[string]*zip.File
	arrays   map[string]*npy.Array
	failures map[string]error
	matrices []string // in the order in which they were saved
	held     uint64   // bytes
}

func openNPZ(archive *zip.Reader) (*npz, error) {
	z := &npz{files: map[string]*zip.File{}, arrays: map[string]*npy.Array{}, failures: map[string]error{}}
	for _, f := range archive.File {
		name, ok := strings.CutSuffix(f.Name, ".npy")
		if !ok {
			continue
		}
		z.files[name] = f
		var header npy.Header
		start, err := readEntry(f, min(f.UncompressedSize64, npy.HeaderBytes))
		if err == nil {
			header, err = npy.ReadHeader(start, int64(f.UncompressedSize64))
		}
		isMatrix := func(shape []int, numeric bool) bool { return len(shape) > 1 && numeric && timeRank(name) < usual }
		isVector := len(header.Shape) < 2 || slices.Min(header.Shape) == 1
		if err == nil && (header.Pickled || isVector || timeRank(name) >= usual) {
			err = z.load(name)
		}
		switch a := z.arrays[name]; {
		case err != nil:
			z.failures[name] = fmt.Errorf("%.60s: %w", f.Name, err)
		case isMatrix(header.Shape, header.Numeric), a != nil && (a.Items != nil || isMatrix(a.Shape, a.IsNumeric())):
			z.matrices = append(z.matrices, name)
		}
	}
	if len(z.files) == 0 {
		return nil, errors.New("this zip archive is neither a workbook nor an npz file; unpack it")
	}
	return z, nil
}

// readEntry returns the first bytes of an entry. If those are all, it also checks their checksum.
func readEntry(f *zip.File, size uint64) ([]byte, error) {
	entry, err := f.Open()
	if err != nil {
		return nil, limit.Damaged(err)
	}
	defer func() { _ = entry.Close() }()
	raw := make([]byte, size)
	if _, err = io.ReadFull(entry, raw); err == nil && size == f.UncompressedSize64 {
		_, err = io.Copy(io.Discard, entry)
	}
	if err != nil {
		return nil, limit.Damaged(err)
	}
	return raw, nil
}

func (z *npz) load(name string) error {
	f := z.files[name]
	if z.arrays[name] != nil {
		return nil
	}
	if z.held+f.UncompressedSize64 > 8*limit.Values {
		return fmt.Errorf("the arrays take more than %d bytes, which is the limit; save them as h5ad", 8*limit.Values)
	}
	raw, err := readEntry(f, f.UncompressedSize64)
	if err != nil {
		return err
	}
	a, err := npy.Read(raw)
	if err == nil {
		z.arrays[name], z.held = a, z.held+f.UncompressedSize64
	}
	return err
}

func namesFeatures(name string) bool { return among(fold(name), "x xs data points snapshots values") }

func (r *reader) readNPZ(archive *zip.Reader) ([]*part, error) {
	z, err := openNPZ(archive)
	if err != nil {
		return nil, err
	}
	unread := slices.Sorted(maps.Keys(z.failures))
	timed := slices.ContainsFunc(slices.Collect(maps.Keys(z.arrays)), r.namesTime)
	for _, name := range unread {
		if name == r.Layer || r.asks(name) || (r.namesTime(name) && !timed) || (r.Layer == "" && namesFeatures(name) && len(z.matrices) == 0) {
			return nil, z.failures[name]
		}
	}
	chosen := slices.DeleteFunc(slices.Clone(z.matrices), func(name string) bool { return !namesFeatures(name) })
	switch {
	case r.Layer != "" && !slices.Contains(z.matrices, r.Layer):
		return nil, message.Errorf("no matrix is named %q; give %v one of %s", r.Layer, message.Layer, quoted(z.matrices))
	case r.Layer != "":
		return r.fromEntry(z, r.Layer)
	case !slices.ContainsFunc([]string{"indptr", "indices", "data", "shape", "format"}, func(name string) bool { return z.arrays[name] == nil }):
		return r.fromSciPy(z.arrays)
	case len(chosen) == 1:
		return r.fromEntry(z, chosen[0])
	case len(z.matrices) == 0 && len(unread) > 0:
		return nil, z.failures[unread[0]]
	case len(z.matrices) == 0:
		return nil, fmt.Errorf("none of the arrays %s is a matrix of numbers; save the features as X, with a row for each particle",
			quoted(slices.Sorted(maps.Keys(z.files))))
	}
	parts, err := r.fromEachEntry(z)
	for i := 0; i < len(unread) && err == nil; i++ { // it may have been one more snapshot
		parts[0].note("the array %q is passed over, for it cannot be read", unread[i])
	}
	return parts, err
}

func (r *reader) fromEntry(z *npz, name string) ([]*part, error) {
	if err := z.load(name); err != nil {
		return nil, fmt.Errorf("%.60s.npy: %w", name, err)
	}
	return r.fromArrays(z.arrays, name)
}

// fromEachEntry reads the one matrix of an archive, or each of several as a snapshot.
func (r *reader) fromEachEntry(z *npz) ([]*part, error) {
	if len(z.matrices) == 1 {
		return r.fromEntry(z, z.matrices[0])
	}
	list := &npy.Array{}
	for _, name := range z.matrices {
		if err := z.load(name); err != nil {
			return nil, fmt.Errorf("%.60s.npy: %w", name, err)
		}
		list.Items = append(list.Items, z.arrays[name])
		delete(z.arrays, name)
	}
	z.arrays[""] = list
	parts, err := r.fromArrays(z.arrays, "")
	for i, p := range parts {
		if !strings.HasPrefix(z.matrices[i], "arr_") {
			p.slice = z.matrices[i]
		}
	}
	if err == nil && parts[0].times == nil && r.SnapshotTimes == nil && parts[0].slice != "#0" {
		if _, mark := timesInNames(parts); mark == timeword.NoTime {
			err = message.Errorf("their names give no times, and %v is not given", message.SnapshotTimes)
		}
	}
	if err != nil {
		return nil, message.Errorf("the arrays %s are not one for each snapshot (%w); pick one with %v",
			quoted(z.matrices), err, message.Layer)
	}
	return parts, nil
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
