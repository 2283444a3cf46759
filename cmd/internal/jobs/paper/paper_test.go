package paper

import (
	"bytes"
	"image/png"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/internal/testkit"
)

func TestTheAuthorsFilesHoldTheSameAsTheTables(t *testing.T) {
	folder := testkit.PaperFolder(t)
	tables, arrays := testkit.Must(Load(folder, nil))(t), testkit.Must(Load(filepath.Join(folder, "npy"), nil))(t)
	if len(tables) != 6 || len(arrays) != 6 {
		t.Fatalf("got %d and %d data sets", len(tables), len(arrays))
	}
	for i, d := range tables {
		if !reflect.DeepEqual(d.Kept.Snapshots, arrays[i].Kept.Snapshots) ||
			!reflect.DeepEqual(d.HeldOut.Snapshots, arrays[i].HeldOut.Snapshots) {
			t.Errorf("%s differs", d.Name)
		}
	}
}

func TestPublishedFiguresStandBesideOursAndLossesAreMarked(t *testing.T) {
	b := Bench{
		Datasets: testkit.Must(Load(testkit.PaperFolder(t), []string{"hesc"}))(t),
		Methods:  testkit.Must(Methods([]string{"vanilla", "previous"}))(t),
		Seeds:    []uint64{0, 1}, Figures: true, Folder: t.TempDir(),
	}
	var text strings.Builder
	for _, j := range b.Jobs() {
		if err := b.Save(t.Context(), j); err != nil {
			t.Fatal(err)
		}
		testkit.Must(b.Read(j))(t)
	}
	if err := b.Report().Page().WriteMarkdown(&text); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{
		"## hesc at the paper's times, from all\n\n|  | method | t = 0.75 | t = 2.25 |",
		"## hesc at its true times, from first\n\n|  | method | t = 0.5 |",
		"| SBIRR † | 0.710 ± 0.031 | 1.250 ± 0.076 | 0.980 | 0.56 h |", "| previous | 1.996 ± 0.000 ▲ |", "not rerun",
	} {
		if !strings.Contains(text.String(), want) {
			t.Errorf("%q is not in:\n%s", want, &text)
		}
	}
	var picture bytes.Buffer
	if figures := b.Drawings(); len(figures) != 1 || figures[0].Write(&picture) != nil {
		t.Fatalf("got the figures %v", figures)
	}
	testkit.Must(png.Decode(&picture))(t)
}
