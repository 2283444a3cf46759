package datasets_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
)

func writeTree(t *testing.T, files map[string]string) {
	for path, content := range files {
		write(t, testkit.Must(path, os.MkdirAll(filepath.Dir(path), 0o700))(t), content)
	}
}

func partOf(t *testing.T, values ...float64) string {
	type row struct {
		X float64 `parquet:"x"`
	}
	var rows []row
	for _, v := range values {
		rows = append(rows, row{v})
	}
	return parquetOf(t, rows)
}

func TestAPartitionedFolderIsOneTableHoweverItIsNamed(t *testing.T) {
	t.Chdir(t.TempDir())
	writeTree(t, map[string]string{
		"seed=1/t/_SUCCESS": "", "seed=1/t/_metadata": partOf(t, 99), "seed=1/t/_temporary/part-0.parquet": partOf(t, 99),
		"seed=1/t/drug=a%2Fb/day=0/part-0.parquet": partOf(t, 0.5), "seed=1/t/drug=a%2Fb/day=0/part-1.parquet": partOf(t, 1.5),
		"seed=1/t/drug=a%2Fb/day=0/.part-0.parquet.crc": "crc", "seed=1/t/drug=a%2Fb/day=10/part-0.parquet": partOf(t),
		"seed=1/t/drug=a%2Fb/day=10/000001_0": partOf(t, 2.5, 3.5), "seed=1/t/drug=c/day=0/data_0.parquet": partOf(t, 4.5),
		"seed=1/t/drug=c/day=10/data_0.parquet": partOf(t, 5.5), "seed=1/t/drug=d/day=0/part-0.parquet": partOf(t),
	})
	for _, pattern := range []string{"seed=1/t", "seed=1/t/*", "seed=1/t/drug*/*", "seed=1/t/*/*/*"} {
		data, err := open(t, datasets.Options{Condition: "drug"}, testkit.Must(filepath.Glob(pattern))(t)...)
		if got := outline(data, err); got != "[x] [0 10 0 10]days[] map[drug:[c]]" || data.Notes != nil {
			t.Fatalf("%s: got %s and %v", pattern, got, data)
		}
		if s := data.Snapshots[1]; s.Condition != "a/b" || fmt.Sprint(s.Points.RawMatrix().Data, data.Len()) != "[2.5 3.5] 6" {
			t.Errorf("%s: got %+v", pattern, s)
		}
	}
}

func TestFoldersOfParquetFiles(t *testing.T) {
	one, two := partOf(t, 0.5), partOf(t, 1.5, 2.5)
	timed := parquetOf(t, []struct{ Time, X float64 }{{0, 0.5}, {3, 1.5}})
	for _, c := range []struct {
		files      map[string]string
		path, want string
	}{
		{map[string]string{"t/part.0.parquet": timed, "t/part.1.parquet": timed}, "t", "[X] [0 3][] map[]"},
		{map[string]string{"t/part.0.parquet": one, "t/part.1.parquet": two}, "t", "cannot tell which column holds the time"},
		{map[string]string{"t/day0.parquet": one, "t/day4.parquet": two}, "t", "[x] [0 4]days"},
		{map[string]string{"day=3/a.parquet": two}, "day=3/a.parquet", "[x] [3]days[] map[]"},
		{map[string]string{"day=7/a.parquet": timed}, "day=7/a.parquet", "[X] [0 3][] map[]"},
		{map[string]string{"t/Time=0/a.parquet": timed, "t/Time=9/a.parquet": timed}, "t", "[X] [0 3][] map[]"},
		{map[string]string{"t/day=0/a.parquet": one, "t/day=1/a.parquet": two, "t/means.parquet": timed}, "t", `without "means.parquet"`},
		{map[string]string{"t/day=0/a.parquet": one, "t/day=1/a.parquet": two, "t/day=2/a.parquet": ""}, "t", "have no bytes"},
		{map[string]string{"t/day=0/a.parquet": one, "t/day=__HIVE_DEFAULT_PARTITION__/a.parquet": two}, "t", `column "day": the value is missing`},
		{map[string]string{"t/day=0/a.parquet": one, "t/day=1/a.parquet": partOf(t, 1, math.NaN())}, "t", `row 2 of ` + filepath.Join("day=1", "a.parquet")},
		{map[string]string{"t/day=0/a.parquet": one, "t/day=1/a.parquet": timed}, "t", `lacks the column "x"`},
		{map[string]string{"t/day=0/a.parquet": one, "t/day=1/a.parquet": two[:40]}, "t", "a.parquet: the Parquet file is cut short"},
		{map[string]string{"t/day=0/a.parquet": partOf(t)}, "t", "has no rows"},
		{map[string]string{"t/part-0.parquet": timed, "t/_delta_log/0.json": "{}"}, "t", "Delta Lake"},
	} {
		t.Chdir(t.TempDir())
		writeTree(t, c.files)
		data, err := open(t, datasets.Options{}, c.path)
		got := outline(data, err)
		if err == nil {
			got += strings.Join(data.Notes, "\n")
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
}
