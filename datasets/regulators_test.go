package datasets_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/format/sheet"
	"github.com/sbirr/sbirr/internal/testkit"
)

var someGenes = []string{"Gata1", "Gata2", "Pu1", "Nkx2-5", "MAX", "TF", "Cebpa"}

func matchFile(t *testing.T, content string) (*datasets.Prior, error) {
	path := filepath.Join(t.TempDir(), "list")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	list, err := datasets.ReadRegulators(t.Context(), path)
	if err != nil {
		return nil, err
	}
	return list.Match(someGenes)
}

func parquetEdges(t testing.TB) string {
	var file strings.Builder
	table := testkit.Must(sheet.Parquet(&file)("target", "source"))(t)
	if table.Text("Pu1", "Gata1").Row() != nil || table.Text("Gata2", "Pu1").Row() != nil || table.Flush() != nil {
		t.Fatal("the table was not written")
	}
	return file.String()
}

const twoRegulators, twoEdges = "[Gata1 Pu1] []", "[] [[Gata1 Pu1] [Pu1 Gata2]]"

var regulatorFiles = []struct{ content, want, note string }{
	{"Pu1\nGata1\nPu1\n", twoRegulators, `"Gata1", "Pu1"`},
	{"\ufeffregulator\r\nGATA1\r\n\r\n PU.1 \r\n", twoRegulators, `(2), as "GATA1" is for "Gata1"`},
	{"# from the paper\nGata1 # erythroid\nPu1\n", twoRegulators, ""},
	{"Gata1, Pu1", twoRegulators, ""},
	{"Gata1 Pu1\n", twoRegulators, ""},
	{"\"\",\"x\"\n\"1\",\"Gata1\"\n\"2\",\"Pu1\"\n", twoRegulators, "column 2"},
	{"Ensembl ID\tHGNC symbol\tName\nENSG1\tGATA1\tGata1\nENSG2\tPU1\tSpi1\n", twoRegulators, "column 2"},
	{"Gata1\nCebpq\nPu1\nZzz9\n", twoRegulators, `(2): "Cebpq" ("Cebpa"?), "Zzz9"`},
	{"Gata1\n2-Sep\nPu1\n", twoRegulators, "looks like a date"},
	{"Nkx2.5\nMAX\n", "[MAX Nkx2-5] []", ""},
	{"Gata1,Pu1\nPu1,Gata2\n", twoEdges, "2 of the 2"},
	{"source,target,sign\nGata1,Pu1,-\nPu1,Gata2,+\nPu1,Zzz9,+\n", twoEdges, "2 of the 3"},
	{"My edges\n\nTarget gene;TF;weight\nPu1;Gata1;0,5\nGata2;Pu1;1\nGata1;Gata2;0\n", twoEdges, "zero are taken for no edges (1"},
	{"TF,gene\nGata1,Pu1\nPu1,Gata2\n", twoEdges, ""},
	{"gene,TF\nPu1,Gata1\nGata2,Pu1\n", twoEdges, ""},
	{"# target source\nPu1 Gata1\nGata2 Pu1\n", twoEdges, ""},
	{"\"to\" \"from\"\n\"1\" \"Pu1\" \"Gata1\"\n\"2\" \"Gata2\" \"Pu1\"\n", twoEdges, ""},
	{"source,target,source_genesymbol,target_genesymbol\nP1,P2,GATA1,PU1\nP2,P3,PU1,GATA2\n", twoEdges, ""},
	{"Gata1\tPu1\tRepression\t10364;2231;77\nPu1\tGata2\tUnknown\t12;13;14\n", twoEdges, ""},
	{"Gata1 represses Pu1\nPu1 pd Gata2\nCebpa\n", twoEdges, ""},
	{"Gata1\tpd\tPu1\tGata2\nMAX\tpd\tPu1\n", "[] [[Gata1 Gata2] [Gata1 Pu1] [MAX Pu1]]", ""},
	{"Gata1 -| Pu1", "[] [[Gata1 Pu1]]", ""},
	{"Gata1,Gata1\nPu1,Pu1\nGata1,Pu1\n", "[] [[Gata1 Gata1] [Gata1 Pu1] [Pu1 Pu1]]", ""},
	{"", "it names no gene", ""},
	{"source,target\n", "it names no gene", ""},
	{"ENSG1\nGatta1\n", `none of its names is a fitted gene: it has "ENSG1", "Gatta1" ("Gata1"?)`, ""},
	{"source,target\nGata1,Zzz9\n", "none of its edges joins two fitted genes", ""},
	{"Zzz9,Gata1\nYyy1,Pu1\n", "not clear which genes are the regulators", ""},
	{"ENSG00000102145,Gata1\nENSG00000066336,Pu1\n", twoRegulators, "column 2"},
	{",Gata1,Pu1\nGata1,0,1\nPu1,1,0\n", "not clear which genes are the regulators", ""},
	{"Gata1,Pu1,MAX\nGata2,Cebpa,Pu1\n", "not clear which genes are the regulators", ""},
}

func TestRegulatorsAreReadAsPeopleWriteThem(t *testing.T) {
	for _, c := range append(slices.Clip(regulatorFiles), struct{ content, want, note string }{parquetEdges(t), twoEdges, ""}) {
		prior, err := matchFile(t, c.content)
		if err != nil {
			if !strings.Contains(err.Error(), c.want) {
				t.Errorf("%.80q: %v", c.content, err)
			}
			continue
		}
		notes := strings.Join(prior.Notes, "\n")
		if got := fmt.Sprint(prior.Regulators, prior.Edges); got != c.want || !strings.Contains(notes, c.note) {
			t.Errorf("%.80q gave %s, want %s; and the notes %s", c.content, got, c.want, notes)
		}
	}
}

func TestAHeadingIsNoUnknownName(t *testing.T) {
	for _, heading := range []string{"gene", "Gene symbol", "TFs", "regulators", "x"} {
		if prior := testkit.Must(matchFile(t, heading+"\nGata1\n"))(t); len(prior.Notes) != 1 {
			t.Errorf("under %q, the notes are %q", heading, prior.Notes)
		}
	}
}

func FuzzRegulators(f *testing.F) {
	for _, c := range regulatorFiles {
		f.Add(c.content)
	}
	f.Fuzz(func(t *testing.T, content string) {
		prior, err := matchFile(t, content)
		if err != nil {
			return
		}
		names := slices.Clone(prior.Regulators)
		for _, edge := range prior.Edges {
			names = append(names, edge[:]...)
		}
		if (prior.Regulators == nil) == (prior.Edges == nil) || slices.ContainsFunc(names, func(name string) bool { return !slices.Contains(someGenes, name) }) {
			t.Errorf("got %+v", prior)
		}
	})
}
