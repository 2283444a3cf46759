package formula

import (
	"fmt"
	"strings"
	"testing"
)

var columns = []string{"x", "y", "HLA-A"}

func TestATermHasOneSpelling(t *testing.T) {
	for text, want := range map[string]string{
		"1": "1", "y*x*x": "x^2*y", "y**2 * 1 * x": "x*y^2", "+x": "x", `"HLA-A"*x`: `x*"HLA-A"`, "x/(K+x)": "x/(K + x)",
		"x - y": "(x - y)", "-x": "(-x)", "-(x*y)": "(-(x*y))", "x/(y*x)": "x/(y*x)", "x^-1": "x^(-1)", "(x^2)^y": "(x^2)^y", "MAX(x, 2*3)": "max(x, 6)",
		"exp(-k*t)": "exp(-k*t)", "x - (y - 1)": "(x - (y - 1))",
	} {
		if terms, err := ReadTerms(text, columns); err != nil || terms[0].String() != want {
			t.Errorf("%s: got %v, %v; want %s", text, terms, err, want)
		}
	}
}

func TestAMistakeInTermsIsNamed(t *testing.T) {
	for text, want := range map[string]string{
		"": "no term", "x y": "comma is missing", "x,,y": "column 3", "x, z": `"z" is not a feature`, "a*x": `"a" is not a feature`,
		"sin(q)": `"q" is not a feature`, "0": "zero", "x\nsin(y": "line 2",
	} {
		if _, err := ReadTerms(text, columns); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestExtendKeepsCommentsAndOtherLines(t *testing.T) {
	got, err := Extend("y' = α*x # of α\r\nα > 0\ndx/dt = -y;", columns[:2], []string{" + 1", " - x^3"})
	if want := "y' = α*x - x^3 # of α\nα > 0\ndx/dt = -y + 1;"; got != want || err != nil {
		t.Errorf("got %q, %v", got, err)
	}
}

// A saved run holds a term by its spelling, so that must read back as the same term.
func FuzzTerms(f *testing.F) {
	f.Add("1, y*x, x/(K + x)\nsin(x - y)^2, -exp(-k*t)*\"HLA-A\"")
	f.Fuzz(func(t *testing.T, text string) {
		terms, err := ReadTerms(text, columns)
		for i := 0; err == nil && len(text) < 200 && i < len(terms); i++ {
			again, err := ReadTerms(terms[i].String(), columns)
			if err != nil || len(again) != 1 || again[0].String() != terms[i].String() || len(again[0].Parameters) != len(terms[i].Parameters) {
				t.Fatalf("%v reads back as %v, %v", terms[i], again, err)
			}
		}
	})
}

func TestATermMayReadInputs(t *testing.T) {
	for text, saturates := range map[string]bool{
		"dose/(K + dose)": true, "x*dose^n/(K^n + dose^n)": true, "1 - 1/(1 + dose/K)": true,
		"exp(-k*dose)": false, "1/(dose - K)": false, "(a + dose)/(K + dose)": false,
	} {
		terms, err := ReadTerms(text, columns, "dose")
		if err != nil || len(terms[0].Inputs) != 1 || terms[0].Degree() >= 0 || terms[0].Saturates() != saturates || terms[0].Warnings != nil {
			t.Errorf("%s: got %v, %v", text, terms, err)
		}
	}
	if _, err := ReadTerms("does", columns, "dose"); !strings.Contains(fmt.Sprint(err), "the known inputs are dose") {
		t.Errorf("a slip gives %v", err)
	}
	if terms, err := ReadTerms("x*dose/(K + dose)", columns); err != nil || !strings.Contains(fmt.Sprint(terms[0].Warnings), "every name in K + dose is fitted") {
		t.Errorf("a dose that is not known gives no warning: %v", err)
	}
}
