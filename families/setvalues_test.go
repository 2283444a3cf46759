package families_test

import (
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit"
)

func TestANamedValueCanBeChanged(t *testing.T) {
	names, data := []string{"x", "y"}, &datasets.Data{Features: []string{"x", "y"}}
	for _, condition := range []string{"p", "q"} {
		for time := range 2 {
			points := mat.NewDense(3, 2, []float64{1, 5, 2, 9, 4 + float64(time), 6})
			data.Snapshots = append(data.Snapshots, datasets.Snapshot{Time: float64(time), Points: points, Condition: condition})
		}
	}
	text := func(text string) families.Family {
		return families.ForConditions(families.Equations{Text: text, Features: names}, data)
	}
	found := families.Discover{Features: names, Found: []families.Term{
		{Feature: "x", Form: "x/(K + x)", Coefficient: 1, Shape: []families.Shape{{Name: "K", Value: 1}}}, {Feature: "y", Form: "y", Coefficient: 1},
	}}
	type values = []families.Value
	v := func(name string, value float64) families.Value { return families.Value{Name: name, Value: value} }
	for _, c := range []struct {
		family families.Family
		values values
		want   []float64 // the drift at (2, 3), under the first condition
		error  string
	}{
		{family: text("x' = a*x\ny' = k*y\na > 0\nk = 1"), values: values{v("a", 0), v("k", 2)}, want: []float64{0, 6}},
		{family: text("x' = a*x\ny' = b\na per condition\n0 < b < 1"), values: values{v("a", 1), v("a[q]", 7), v("b", 5)}, want: []float64{2, 5}},
		{family: families.LotkaVolterra{}, values: values{v("alpha", 1), v("beta", 0), v("gamma", 1), v("delta", 3)}, want: []float64{2, -3}},
		{family: families.Kernel{}, values: values{v("c[y]", 1), v("A[x,y]", 2), v("A[y,y]", -1)}, want: []float64{6, -2}},
		{family: families.Sum{text("x' = a\ny' = 0"), families.Linear{}}, values: values{v("a", 4), v("A[y,x]", 5)}, want: []float64{4, 10}},
		{family: found, values: values{v("c1", 3), v("k1", 4), v("d y/dt: y", 2)}, want: []float64{1, 6}},
		{family: found, values: values{v("a", 3)}, error: "c2 (d y/dt: y)"},
		{family: text("x' = k\ny' = a\nk = 1\nk > 0"), values: values{v("k", -1)}, error: "bounds"},
		{family: families.MLP{}, values: values{v("a", 3)}, error: "no parameter with a name"},
	} {
		params := testkit.Must(families.Start(c.family, data))(t)
		before := families.Describe(c.family, params, names)
		family, changed, err := families.WithValues(c.family, params, names, c.values)
		if c.error != "" || err != nil {
			if err == nil || c.error == "" || !strings.Contains(err.Error(), c.error) {
				t.Errorf("%v: got the error %v, want %q", c.values, err, c.error)
			}
			continue
		}
		got := make([]float64, 2)
		if err := families.Under(testkit.Must(families.Compile(family, changed, 2))(t), 0).Eval(got, []float64{2, 3}, []float64{0}); err != nil ||
			!floats.EqualApprox(got, c.want, 1e-9) || families.Describe(c.family, params, names)[0] != before[0] {
			t.Errorf("%v: got the drift %v (%v), want %v, and the fitted law unchanged", c.values, got, err, c.want)
		}
	}
}
