package datasets_test

import (
	"bytes"
	"fmt"
	"path/filepath"
	"slices"
	"testing"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
)

// requireClones checks the clone of each particle against that of its row in the files.
func requireClones(t *testing.T, data *datasets.Data, ofRow func(i int) any) {
	t.Helper()
	if data == nil {
		t.FailNow() // the reading has said why
	}
	for _, s := range data.Snapshots {
		var want []string
		for _, row := range s.Rows {
			want = append(want, fmt.Sprint(ofRow(row)))
		}
		if !slices.Equal(s.Bare().Clones, want) || s.Labels[data.Origin.Clone] != nil {
			t.Errorf("time %g has the clones %q and the labels %q; want %q", s.Time, s.Clones, s.Labels, want)
		}
	}
}

func track(i int) any { return fmt.Sprint("k", i%20) }

func TestClonesAreKeptAsWritten(t *testing.T) {
	for name, clone := range map[string]func(i int) any{
		"barcode": track,
		"id":      func(i int) any { return i % 20 },
		"long":    func(i int) any { return fmt.Sprintf("900719925474099300%02d", i%20) },
		"part":    func(i int) any { return []string{"1.1", "1.10", "01", "1"}[i%4] },
	} {
		data := reading{column(name, clone), datasets.Options{Clone: name}, "[x y]" + threeOf20, nil}.check(t)
		requireClones(t, data, clone)
	}
}

func TestUntaggedRowsAreKept(t *testing.T) {
	written := []string{"7", "7.0", "b", "", "NA", "NaN", "None", "-1", "-1.0", "Unassigned"}
	files := column("k", func(i int) any { return written[i%10] })
	for _, drop := range []bool{false, true} {
		data := reading{files, datasets.Options{Clone: "K", DropMissing: drop}, "[x y]" + threeOf20, nil}.check(t)
		requireClones(t, data, func(i int) any { return []string{"7", "7", "b", ""}[min(i%10, 3)] })
	}
}

func TestClonesAreReadFromObsAndFromATableOfTimes(t *testing.T) {
	annotated := testkit.Must(open(t, datasets.Options{Clone: "even"}, filepath.Join("testdata", "plain.h5ad")))(t)
	requireClones(t, annotated, func(i int) any { return []string{"TRUE", "FALSE"}[i%2] })
	times := "id,time,k\n"
	for i := 59; i >= 0; i-- {
		times += fmt.Sprintf("c%d,%d,%v\n", i, i/20, track(i))
	}
	files := map[string]string{"data.csv": rows("id", 60, func(i int) []any { return []any{fmt.Sprint("c", i)} }), "times.csv": times}
	requireClones(t, reading{files, datasets.Options{Clone: "k"}, "[x y]" + threeOf20, nil}.check(t), track)
}

func TestDoubtsAboutClones(t *testing.T) {
	const all = "[x y]" + threeOf20
	given, numbered := datasets.Options{Clone: "k"}, func(i int) any { return i % 20 }
	checkAll(t, map[string]reading{
		"a label":      {column("lineage_barcode", track), datasets.Options{}, all, []string{"20 are seen at two times", "Options.Clone lineage_barcode"}},
		"a feature":    {column("track", numbered), datasets.Options{}, anything, []string{"Options.Clone track"}},
		"the ids":      {column("trajectory", numbered), datasets.Options{}, all, []string{"Options.Clone trajectory"}},
		"kinds":        {column("lineage", func(i int) any { return track(i % 3) }), datasets.Options{}, all, nil},
		"also the id":  {column("k", track), datasets.Options{Clone: "k", ID: "k"}, all, []string{"the ids repeat"}},
		"one time":     {column("k", func(i int) any { return i / 2 }), given, all, []string{"no value of \"k\" is seen at two times"}},
		"empty":        {column("k", func(int) any { return "" }), given, all, []string{"is empty"}},
		"zero is none": {column("k", func(i int) any { return max(0, i%30-18) }), given, all, []string{`"0" is in 38 of the 60`}},
		"absent":       {column("j", track), given, "", []string{`no column is named "k"`, "Options.Clone"}},
		"the time":     {column("k", track), datasets.Options{Clone: "time"}, "", []string{"both the time and the clone"}},
		"the batch":    {column("k", track), datasets.Options{Clone: "k", Batch: "k"}, "", []string{"both the batch and the clone"}},
	})
}

func TestClonesAreWrittenAndNewPointsNeedNone(t *testing.T) {
	clone := func(i int) any { return []any{track(i), ""}[i%2] }
	data := reading{column("clone", clone), datasets.Options{Clone: "clone"}, anything, nil}.check(t)
	var written bytes.Buffer
	if err := datasets.WriteCSV(&written, data); err != nil {
		t.Fatal(err)
	}
	like := datasets.Options{Like: data.Origin}
	requireClones(t, reading{one(written.String()), like, "[x y]" + threeOf20, nil}.check(t), clone)
	if other := (reading{column("j", track), like, "[x y]" + threeOf20, nil}).check(t); other.Snapshots[0].Clones != nil {
		t.Errorf("a file without clones has %q", other.Snapshots[0].Clones)
	}
}
