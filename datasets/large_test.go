package datasets_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
)

// A long Parquet table stays in its files, and a CSV file is held in memory.
func TestALongParquetTableReadsAsItsCSVDoes(t *testing.T) {
	type row struct {
		ID    string   `parquet:"cell_id"`
		X     float32  `parquet:"x"`
		Day   int32    `parquet:"day"`
		Y     *float64 `parquet:"y,optional"`
		Size  uint32   `parquet:"size"`
		Plate int64    `parquet:"plate"`
	}
	folder, rows, text := t.TempDir(), []row(nil), &strings.Builder{}
	text.WriteString("cell_id,x,day,y,size,plate\n")
	for i := range 20_000 {
		r := row{fmt.Sprint("c", i), float32(math.Sin(float64(i))), int32(i * 7 % 3), new(math.Cos(float64(i))), uint32(i * i % 1999), int64(i % 4)}
		y := fmt.Sprint(*r.Y)
		if i%9000 == 17 {
			r.Y, y = nil, ""
		}
		rows = append(rows, r)
		fmt.Fprintf(text, "%s,%v,%d,%s,%d,%d\n", r.ID, float64(r.X), r.Day, y, r.Size, r.Plate)
	}
	for name, content := range map[string]string{
		"all.csv": text.String(), "all.parquet": parquetOf(t, rows, parquet.MaxRowsPerRowGroup(7000)),
		"table/part-0.parquet": parquetOf(t, rows[:19_990]), "table/part-1.parquet": parquetOf(t, rows[19_990:]),
	} {
		path := filepath.Join(folder, name)
		testkit.Must(0, os.MkdirAll(filepath.Dir(path), 0o777))(t)
		testkit.Must(0, os.WriteFile(path, []byte(content), 0o666))(t)
	}
	t.Chdir(folder)
	want := testkit.Must(open(t, datasets.Options{DropMissing: true}, "all.csv"))(t)
	for _, path := range []string{"all.parquet", "table"} {
		got := testkit.Must(open(t, datasets.Options{DropMissing: true}, path))(t)
		if !reflect.DeepEqual(got.Snapshots, want.Snapshots) || !reflect.DeepEqual(got.Notes, want.Notes) || got.Len() != 19_997 {
			t.Errorf("%s differs: %q with %q, want %q with %q", path, got.Features, got.Notes, want.Features, want.Notes)
		}
		if _, err := open(t, datasets.Options{}, path); err == nil || !strings.Contains(err.Error(), "row 18") {
			t.Errorf("%s: got %v for a missing value", path, err)
		}
	}
}

func TestAPackedSnapshotGivesItsNamesBack(t *testing.T) {
	for _, gap := range []int{3, 2000} { // the second is too wide to pack
		s := datasets.Snapshot{Points: mat.NewDense(200, 1, nil), Labels: map[string][]string{"type": slices.Repeat([]string{"a", "b"}, 100)}}
		for i := range s.Len() {
			s.Rows, s.IDs = append(s.Rows, 70_000+gap*i), append(s.IDs, fmt.Sprint("cell", i))
		}
		packed, some := s.Packed(), []int{199, 0, 64, 63}
		if !reflect.DeepEqual(packed.Pick(some), s.Pick(some)) || !slices.Equal(packed.RowList(), s.Rows) || packed.IDs != nil {
			t.Errorf("got %+v, want %+v", packed.Pick(some), s.Pick(some))
		}
		packed.Points = mat.NewDense(201, 1, nil)
		if err := (&datasets.Data{Snapshots: []datasets.Snapshot{packed}}).Check(); err == nil {
			t.Error("a particle without a name passes")
		}
	}
}
