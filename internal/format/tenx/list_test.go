package tenx_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/internal/format/tenx"
	"github.com/sbirr/sbirr/internal/testkit"
)

const (
	symbolsAlone = "[Sox2 T Nkx2-5] [Sox2 T Nkx2-5] []"
	withIDs      = "[Sox2 T Nkx2-5] [e1 e2 e3] []"
	withTypes    = "[Sox2 T Nkx2-5] [e1 e2 e3] [Gene Expression Gene Expression Antibody Capture]"
)

// featureLists has the names, ids and types in each. A bar ends a line.
var featureLists = map[string]string{
	"Sox2|T|Nkx2-5": symbolsAlone, "\ufeffSox2\rT\r\rNkx2-5\r": symbolsAlone, `"Sox2"|"T"|"Nkx2-5"`: symbolsAlone,
	"x|Sox2|T|Nkx2-5": symbolsAlone, "0|Sox2|T|Nkx2-5": symbolsAlone, "mgi_symbol|Sox2|T|Nkx2-5": symbolsAlone,
	`"x"|"1" "Sox2"|"2" "T"|"3" "Nkx2-5"`: symbolsAlone, `"","x"|"1","Sox2"|"2","T"|"3","Nkx2-5"`: symbolsAlone,
	"x|4\tSox2|9\tT|17\tNkx2-5": symbolsAlone, ",0|0,Sox2|1,T|2,Nkx2-5": symbolsAlone, "1\tSox2|2\tT|3\tNkx2-5": symbolsAlone,
	"e1\tSox2|e2\tT|e3\tNkx2-5": withIDs, "e1,Sox2|e2,T|e3,Nkx2-5": withIDs, "gene_id;gene_name|e1;Sox2|e2;T|e3;Nkx2-5|;": withIDs,
	"symbol\tid|Sox2\te1|T\te2|Nkx2-5\te3": withIDs, ",gene_ids,n_cells|Sox2,e1,4|T,e2,5|Nkx2-5,e3,6": withIDs,
	"gene_id,gene_name,genome|e1,Sox2,mm10|e2,T,mm10|e3,Nkx2-5,mm10":                                                       withIDs,
	`"V1" "V2"|"e1" "e1" "Sox2"|"e2" "e2" "T"|"e3" "e3" "Nkx2-5"`:                                                          withIDs,
	"e1\tSox2\tGene Expression|e2\tT\tgene\u00a0expression|e3\tNkx2-5\tAntibody Capture\tchr1":                             withTypes,
	`"V1" "V2" "V3"|"1" "e1" "Sox2" "Gene Expression"|"2" "e2" "T" "Gene Expression"|"3" "e3" "Nkx2-5" "Antibody Capture"`: withTypes,
	"\tgene_ids\tfeature_types|Sox2\te1\tGene Expression|T\te2\tGene Expression|Nkx2-5\te3\tAntibody Capture":              withTypes,
	"1\tA\tGene Expression|2\tB\tGene Expression|3\tC\tGene Expression":                                                    "[A B C] [A B C] [Gene Expression Gene Expression Gene Expression]",
	// Separators within names.
	"IL 2|a,b|IL 4": "[IL 2 a,b IL 4] [IL 2 a,b IL 4] []", `e1,"a,""b"""|e2,5'UTR|e3,c`: `[a,"b" 5'UTR c] [e1 e2 e3] []`,
}

func list(t testing.TB, text string) *tenx.List {
	return testkit.Must(tenx.ReadList(strings.NewReader(strings.ReplaceAll(text, "|", "\n"))))(t)
}

func TestListsAreReadAsRAndPandasWriteThem(t *testing.T) {
	for text, want := range featureLists {
		if l := list(t, text); !l.Fits(3) {
			t.Errorf("%q does not have three entries", text)
		} else if f := l.Features(3); fmt.Sprint(f.Names, f.IDs, f.Types) != want {
			t.Errorf("%q: got %q, want %s", text, f, want)
		}
	}
	const a, b = "AACCGGTTAC-1", "TTGGCCAATG-1"
	for _, form := range []string{
		"A|B", "barcode|A|B", "whatever|A|B", `"x"|"1"	"A"|"2"	"B"`, "\t0|0\tA|1\tB", "A\tday0|B\tday0", "sample,cell_barcode|s,A|s,B", ",batch|A,1|B,1",
	} {
		if l := list(t, strings.NewReplacer("A", a, "B", b).Replace(form)); !l.Fits(2) || fmt.Sprint(l.Barcodes(2)) != fmt.Sprint([]string{a, b}) {
			t.Errorf("%q: got %q", form, l.Barcodes(l.Len()))
		}
	}
}

func TestAListOfAnotherSampleIsNotMadeToFit(t *testing.T) {
	for _, text := range []string{"Gata1|Sox2|T|Myc", "Gene0|Gene1|Gene2|Gene3", "0\tA|1\tB|2\tC|3\tD", "AACCGGTT|AACCGGTA|AACCGGTC|AACCGGTG", "gene_name|Sox2|T"} {
		if list(t, text).Fits(3) {
			t.Errorf("%q passes for three entries", text)
		}
	}
}

func FuzzReadList(f *testing.F) {
	for text := range featureLists {
		f.Add(strings.ReplaceAll(text, "|", "\n"))
	}
	f.Fuzz(func(t *testing.T, text string) {
		l, err := tenx.ReadList(strings.NewReader(text))
		for count := 1; err == nil && count <= l.Len(); count++ {
			if l.Fits(count) && (len(l.Barcodes(count)) != count || len(l.Features(count).Names) != count) {
				t.Errorf("%q does not give the %d entries that it fits", text, count)
			}
		}
	})
}
