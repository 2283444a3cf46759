package anndata

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/internal/format/hdf5"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/internal/wordlist"
)

func categories(words string, ordered bool) Type {
	return Type{Values: textValues, Categorical: true, Ordered: ordered, Categories: strings.Fields(words)}
}

func TestTypesOfSeveralFilesAreJoined(t *testing.T) {
	for _, c := range [][3]Type{
		{categories("mid late", true), categories("early mid", true), categories("early mid late", true)},
		{categories("a b", true), categories("b a", true), categories("a b", false)},
		{categories("1 10", false), categories("2 11", false), categories("1 2 10 11", false)},
		{{Values: textValues}, categories("b a", true), categories("b a", true)},
		{{Values: "int8"}, {Values: "uint16", Nullable: true}, {Values: "int64", Nullable: true}},
		{{Values: "int8"}, {Values: "float32"}, {Values: "float64"}},
		{{Values: boolValues}, {Values: textValues}, {}},
		{categories("a", false), {}, {}},
	} {
		if got := c[0].Join(c[1]); !reflect.DeepEqual(got, c[2]) {
			t.Errorf("%v and %v: got %v", c[0], c[1], got)
		}
	}
}

// writtenAndRead returns what comes back of a column.
func writtenAndRead(t *testing.T, words []string, given Type) ([]string, Type) {
	file := testkit.Must(os.Create(filepath.Join(t.TempDir(), "a.h5ad")))(t)
	defer func() { _ = file.Close() }()
	w := Writer{hdf5.NewWriter(file)}
	if err := w.Finish([]hdf5.Member{{Name: "obs", Node: w.Frame(w.Texts(words), []hdf5.Member{{Name: "c", Node: w.Column(wordlist.Plain(words), given)}})}}); err != nil {
		t.Fatal(err)
	}
	obs := testkit.Must(Open(testkit.Must(hdf5.Open(file, testkit.Must(file.Stat())(t).Size()))(t)))(t).Obs
	return testkit.Must(obs.Words("c"))(t), obs.Type("c")
}

func TestAColumnKeepsItsWordsWhateverItsType(t *testing.T) {
	for _, c := range []struct {
		words       string
		given, want Type
	}{
		{"c10,c2,,10,2,-0.5", Type{}, categories("-0.5 2 10 c2 c10", false)},
		{"1,,3", Type{Values: "int16"}, Type{Values: "int16", Nullable: true}},
		{"TRUE,,FALSE", Type{Values: boolValues}, Type{Values: boolValues, Nullable: true}},
		{"0.1,,2", Type{Values: "float32"}, Type{Values: "float32"}},
		{"a,,b", Type{Values: textValues, Nullable: true}, Type{Values: textValues, Nullable: true}},
		{"a,b", Type{Values: textValues, Nullable: true}, Type{Values: textValues}},
		{"1,300,(start)", Type{Values: "int8"}, categories("1 300 (start)", false)},
		{"a,new", categories("b a", true), categories("b a new", false)},
		{"a,", categories("b a", true), categories("b a", true)},
		{"1", Type{Values: "complex"}, categories("1", false)},
	} {
		words := strings.Split(c.words, ",")
		if back, got := writtenAndRead(t, words, c.given); !slices.Equal(back, words) || fmt.Sprint(got) != fmt.Sprint(c.want) {
			t.Errorf("%s as %v: got %q as %v", c.words, c.given, back, got)
		}
	}
}

// FuzzColumn stands for a saved run whose types are damaged.
func FuzzColumn(f *testing.F) {
	f.Add("1,,3", "int16", "3,1", true)
	f.Add("TRUE,x", "bool", "", false)
	f.Fuzz(func(t *testing.T, text, values, categories string, categorical bool) {
		words := strings.Split(text, ",")
		if back, _ := writtenAndRead(t, words, Type{values, false, categorical, true, strings.Split(categories, ",")}); len(back) != len(words) {
			t.Errorf("%q came back as %q", words, back)
		}
	})
}
