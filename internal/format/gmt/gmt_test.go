package gmt

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

const both = "[{cell cycle [A B]} {death [C]}]"

var readings = map[string]string{
	"cell cycle\thttp://x\tA\tB\ndeath\t\tC\n":                              both,
	"\ufeff# mine\r\n\r\ncell cycle\tna\tA\t\tB \t\r\ndeath\tna\tC\t\t\r\n": both,
	"\"cell cycle\"\t\"a, b\"\tA,1.0\tB,0.5\r\t\t\rdeath\t-\t\"C\"":         both,
	"\xff\xfea\x00\t\x00\t\x00B\x00":                                        "[{a [B]}]",
	"":                                                                      "no gene sets",
	"a\t\tB\ndeath,na,C\n":                                                  "line 2",
	"a\tB\n":                                                                "line 1",
	"\t\tB\n":                                                               "line 1",
	"a\t\tB\n\na\t\tC\n":                                                    "lines 1 and 3",
}

func TestParse(t *testing.T) {
	for text, want := range readings {
		if got := fmt.Sprint(Parse([]byte(text))); !strings.Contains(got, want) {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for text := range readings {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, content []byte) {
		sets, err := Parse(content)
		if (err == nil) == (sets == nil) || slices.ContainsFunc(sets, func(s Set) bool {
			return s.Name == "" || len(s.Genes) == 0 || slices.Contains(s.Genes, "")
		}) {
			t.Errorf("got %q and %v", sets, err)
		}
	})
}
