package datasets

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/internal/format/foreign"
	"github.com/sbirr/sbirr/internal/format/parquetfile"
	"github.com/sbirr/sbirr/internal/format/sheet"
)

var (
	// partName matches what Spark, Dask, pyarrow and Hive call a file that has some of a table's rows, and whose name says nothing of them.
	partName = regexp.MustCompile(`^part[-_.]\d|^\d{6}_\d|[0-9a-f]{8}(-?[0-9a-f]{4}){3}-?[0-9a-f]{12}`)
	// marker matches what those programs leave beside the parts.
	marker = regexp.MustCompile(`^_(SUCCESS|metadata|common_metadata|temporary|(started|committed)_\d+)$|^\..*\.crc$`)
)

// partitioned is a table that a folder holds as Parquet files. Folders such as day=2 give the files below them a column.
type partitioned struct {
	folder string
	files  []string // within the folder
	others []string // that are no part of the table
}

// partitionedIn returns the table of a folder, or nil if it has none. Files with names of their own, such as day0.parquet and day2.parquet,
// are no parts of one table, but samples.
func partitionedIn(folder string) *partitioned {
	t, seen, isMarked := &partitioned{folder: folder}, map[string]bool{}, false
	var walk func(within string)
	walk = func(within string) {
		target, _ := filepath.EvalSymlinks(filepath.Join(folder, within))
		if seen[target] {
			return
		}
		seen[target] = true
		entries, _ := os.ReadDir(target) // what cannot be listed is left out, by name
		if entries == nil {
			t.others = append(t.others, within)
		}
		for _, e := range entries {
			name := filepath.Join(within, e.Name())
			info, err := os.Stat(filepath.Join(folder, name))
			_, _, isKey := partitionKey(e.Name())
			switch {
			case err == nil && info.IsDir() && isKey:
				walk(name)
			case strings.ContainsAny(e.Name()[:1], "._"):
				isMarked = isMarked || marker.MatchString(e.Name())
			case isParquetPart(filepath.Join(folder, name), info):
				t.files = append(t.files, name)
			default:
				t.others = append(t.others, name)
			}
		}
	}
	walk(".")
	hasOwnName := func(file string) bool { return !partName.MatchString(filepath.Base(file)) }
	inFolder := map[string]int{}
	for _, file := range t.files {
		inFolder[filepath.Dir(file)]++
	}
	if inFolder["."] < len(t.files) { // a file beside the partitions, such as a summary, is none of them
		t.files = slices.DeleteFunc(t.files, func(file string) bool {
			isStray := filepath.Dir(file) == "." && hasOwnName(file)
			if isStray {
				t.others = append(t.others, file)
			}
			return isStray
		})
	}
	isSample := func(file string) bool { return hasOwnName(file) && inFolder[filepath.Dir(file)] > 1 }
	_, _, isPartition := partitionKey(filepath.Base(folder))
	isLone := len(t.files) == 1 && filepath.Dir(t.files[0]) == "." && hasOwnName(t.files[0]) && !isPartition
	if len(t.files) == 0 || (!isMarked && (isLone || slices.ContainsFunc(t.files, isSample))) {
		return nil
	}
	return t
}

// isParquetPart goes by a file's extension or, since Hive writes none, by its first bytes. Info is nil for a broken link.
func isParquetPart(path string, info os.FileInfo) bool {
	extension := strings.ToLower(filepath.Ext(path))
	if info != nil && !info.Mode().IsRegular() {
		return false
	} else if extension != "" {
		return among(extension, ".parquet .parq .pq")
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer func() { _ = file.Close() }() // it was only read
	start := make([]byte, len(parquetfile.Magic))
	_, err = file.Read(start)
	return err == nil && string(start) == parquetfile.Magic
}

// partitionKey reads a folder's name of the form key=value, in which both are escaped as in a URL.
func partitionKey(name string) (key, value string, ok bool) {
	unescape := func(text string) string {
		if plain, err := url.PathUnescape(text); err == nil {
			text = plain
		}
		return sheet.Clean(strings.ToValidUTF8(text, "?"))
	}
	key, value, ok = strings.Cut(name, "=")
	if value == "__HIVE_DEFAULT_PARTITION__" || value == "NULL" { // the second is DuckDB's
		value = ""
	}
	return unescape(key), unescape(value), ok && unescape(key) != "" && key[0] != '.'
}

// keysOf returns the keys of the partitions that a path ends in or, for a file, lies in, from the outermost.
func keysOf(path string) (keys []string, values map[string]string) {
	path, _ = filepath.Abs(path)
	if info, err := os.Stat(path); err != nil || !info.IsDir() {
		path = filepath.Dir(path)
	}
	for values = (map[string]string{}); ; path = filepath.Dir(path) {
		key, value, ok := partitionKey(filepath.Base(path))
		if !ok {
			return keys, values
		} else if _, inner := values[key]; !inner {
			keys, values[key] = slices.Insert(keys, 0, key), value
		}
	}
}

// readPartitioned reads the files of a table as one part.
func (r *reader) readPartitioned(t *partitioned) (*part, error) {
	if err := foreign.Lakehouse(t.folder); err != nil {
		return nil, err
	}
	table := sheet.ParquetParts{Options: r.sheetOptions("", r.mayLackTimes())}
	var files, cut []string
	var rows []int
	for _, name := range t.files {
		if err := r.ctx.Err(); err != nil {
			return nil, err
		}
		path := filepath.Join(t.folder, name)
		if info, err := os.Stat(path); err == nil && info.Size() == 0 {
			cut = append(cut, name)
			continue
		}
		count, err := table.Add(name, func(use func(io.ReaderAt, int64) error) error { return withFile(path, use) })
		if err != nil {
			return nil, inFile(name, err)
		}
		files, rows = append(files, path), append(rows, count)
	}
	s, err := table.Sheet()
	if err != nil {
		return nil, err
	}
	p := r.tidy(s)
	if cut != nil {
		p.warn(noBytes, quoted(cut))
	}
	if t.others != nil {
		p.note("the folder %.80q is read as one Parquet table, without %s", t.folder, quoted(t.others))
	}
	r.addPartitionKeys(p, t.folder, files, rows)
	return p, nil
}

const noBytes = "the Parquet files %s have no bytes, and are passed over; if they should have rows, write them again"

func withFile(path string, use func(file io.ReaderAt, size int64) error) error {
	file, err := os.Open(path)
	if err != nil {
		return fmt.Errorf("cannot read the data: %w", errors.Unwrap(err))
	}
	defer func() { _ = file.Close() }() // it was only read
	info, err := file.Stat()
	if err != nil {
		return err
	}
	return use(file, info.Size())
}

// addPartitionKeys gives a part that was read from the named path a label for each key of its files, which have so many rows. A key that
// all named paths lie under may be no partition but a chance name, such as seed=1, so it counts only if it is needed.
func (r *reader) addPartitionKeys(p *part, named string, files []string, rows []int) {
	var keys []string
	values := make([]map[string]string, len(files))
	for k, file := range files {
		var own []string
		own, values[k] = keysOf(file)
		keys = append(keys, slices.DeleteFunc(own, func(key string) bool { return slices.Contains(keys, key) })...)
	}
	isHeading, above := r.sheetOptions("", false).IsHeading, r.keysAboveAll(named)
	lacksTime := r.SnapshotTimes == nil && r.TimeTable == "" && !r.several && !slices.ContainsFunc(p.names, isHeading)
	for _, key := range keys {
		_, isAbove := above[key]
		isStored := slices.ContainsFunc(p.names, func(name string) bool { return sameName(name, key) })
		if isNeeded := r.asks(key) || (lacksTime && isHeading(key)); isStored || (isAbove && !isNeeded) {
			continue
		}
		words := make([]string, 0, p.len())
		for k := range files {
			words = append(words, slices.Repeat([]string{values[k][key]}, rows[k])...)
		}
		p.columns = append(p.columns, wordsColumn(key, words, true))
	}
}

// keysAboveAll returns the keys that have the same value for all named paths.
func (r *reader) keysAboveAll(named string) map[string]string {
	if r.commonKeys == nil {
		_, r.commonKeys = keysOf(named)
		for _, path := range r.table.Files {
			_, own := keysOf(path)
			maps.DeleteFunc(r.commonKeys, func(key, value string) bool { other, ok := own[key]; return !ok || other != value })
		}
	}
	return r.commonKeys
}

// withoutSpareParts leaves out what a pattern such as table/* takes in besides the rows of a Parquet table: markers and empty parts.
func (r *reader) withoutSpareParts(paths []string) []string {
	var cut []string
	isEmpty := func(path string) (empty bool) {
		const largest = 1 << 22 // bytes, for a schema alone
		if info, err := os.Stat(path); err != nil || info.Size() > largest || !isParquetPart(path, info) {
			return false
		}
		_ = withFile(path, func(file io.ReaderAt, size int64) error { // an error is reported when the file is read
			opened, err := parquetfile.Open(file, size)
			if empty = size == 0 || (err == nil && opened.Rows == 0); size == 0 {
				cut = append(cut, path)
			}
			return nil
		})
		return empty
	}
	if len(paths) == 1 {
		return paths
	}
	kept := slices.DeleteFunc(slices.Clone(paths), func(path string) bool {
		if marker.MatchString(filepath.Base(path)) {
			return true
		} else if t := partitionedIn(path); t != nil {
			return !slices.ContainsFunc(t.files, func(name string) bool { return !isEmpty(filepath.Join(path, name)) })
		}
		return isEmpty(path)
	})
	if len(kept) == 0 {
		return paths
	} else if cut != nil {
		r.table.warn(noBytes, quoted(cut))
	}
	return kept
}
