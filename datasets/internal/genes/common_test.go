package genes

import (
	"fmt"
	"strings"
	"testing"
)

// listOf reads genes as NAME or NAME=ID. A name that ends in -1 is a repeat.
func listOf(text string) (l List) {
	for gene := range strings.FieldsSeq(text) {
		name, id, hasID := strings.Cut(gene, "=")
		if l.Names = append(l.Names, name); hasID && l.IDs == nil {
			l.IDs = map[string]string{}
		}
		if hasID {
			l.IDs[name] = id
		}
		if symbol, ok := strings.CutSuffix(name, "-1"); ok {
			l.Repeated = append(l.Repeated, symbol)
		}
	}
	return l
}

func TestCommonGenesAreTheSameGenes(t *testing.T) {
	for name, c := range map[string][3]string{
		"by name":                    {"A B C", "c a D", "[[0 2] [1 0]]"},
		"letter case that counts":    {"A Dl dl", "a dl", "[[0 2] [0 1]]"},
		"the second of a symbol":     {"A=a T=t T-1=u", "A=a T=u", "[[0 2] [0 1]]"},
		"one of a symbol in each":    {"A=a B=b C=c T=t", "A=a B=b T=u", "[[0 1] [0 1]]"},
		"a symbol in another order":  {"A=a B=b T=t T-1=u", "A=a B=b T=u T-1=t", "[[0 1 2 3] [0 1 3 2]]"},
		"a symbol without ids":       {"A T T-1", "A T", "[[0] [0]]"},
		"as often without ids":       {"A B T T-1", "A T T-1", "[[0 2 3] [0 1 2]]"},
		"ids that number the lines":  {"A=1 B=2 C=3", "B=1 C=2", "[[1 2] [0 1]]"},
		"ids for names":              {"A=ENSG01.4 B=ENSG02.1", "ENSG02", "[[1] [0]]"},
		"a renamed gene":             {"A=a Sept2=s", "Septin2=s A=a", "[[0 1] [1 0]]"},
		"all names, and a newer id":  {"A=a B=b C=c", "A=a B=b C=d", "[[0 1 2] [0 1 2]]"},
		"ids in only one of the two": {"A=a B=b", "B", "[[1] [0]]"},
	} {
		if got := fmt.Sprint(Common([]List{listOf(c[0]), listOf(c[1])})); got != c[2] {
			t.Errorf("%s: got %s, want %s", name, got, c[2])
		}
	}
}
