package datasets_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
)

func readAndPreprocess(t *testing.T, text string, opts datasets.Options, steps datasets.Preprocessing) (*datasets.Data, error) {
	opts.Stdin = strings.NewReader(text)
	table := testkit.Must(datasets.Open(t.Context(), []string{"-"}, opts))(t)
	defer table.Close()
	if err := table.Preprocess(t.Context(), steps, nil); err != nil {
		return nil, err
	}
	return table.Data(t.Context())
}

// transcriptome has 300 genes of many levels, in cells of many depths. Every 60th is on in half of the cells, and off in the others.
func transcriptome() string {
	rng, text := rand.New(rand.NewPCG(2, 2)), []byte("time,guide")
	for j := range 300 {
		text = fmt.Appendf(text, ",g%d", j)
	}
	for i := range 120 {
		text = fmt.Appendf(text, "\n%d,%s", i%2, []string{"none", "none", "g7"}[i%3])
		depth := 0.5 + rng.Float64()
		for j := range 300 {
			mean := depth * float64(5+j%47) * (0.8 + 0.4*rng.Float64())
			if j%60 == 0 {
				mean *= float64(8 * rng.IntN(2))
			}
			text = fmt.Appendf(text, ",%d", int(mean))
		}
	}
	return string(text)
}

func TestTheMostVariableGenesAreKeptAsTheyAre(t *testing.T) {
	text, want := transcriptome(), []string{"g0", "g60", "g120", "g180", "g240"}
	for _, steps := range []datasets.Preprocessing{{}, {Normalize: true}, {Normalize: true, Standardize: true}} {
		all := testkit.Must(readAndPreprocess(t, text, datasets.Options{}, steps))(t)
		steps.VariableGenes = len(want)
		few := testkit.Must(readAndPreprocess(t, text, datasets.Options{}, steps))(t)
		if !slices.Equal(few.Names(), want) || few.Origin.Check(len(want)) != nil {
			t.Fatalf("%+v keeps %v", steps, few.Names())
		}
		if !slices.Equal(mat.Col(nil, 2, few.Snapshots[1].Points), mat.Col(nil, 120, all.Snapshots[1].Points)) {
			t.Errorf("%+v changes the values, as if the library sizes were not over all genes", steps)
		}
		again := testkit.Must(datasets.ReadCSV(strings.NewReader(text), datasets.Options{Like: few.Origin}))(t)
		raw := testkit.Must(datasets.ReadCSV(strings.NewReader(text), datasets.Options{}))(t)
		applied := testkit.Must(few.Transform().Apply(raw.Snapshots[0].Points, nil))(t)
		if !mat.Equal(again.Snapshots[0].Points, few.Snapshots[0].Points) || !mat.EqualApprox(applied, few.Snapshots[0].Points, 1e-12) {
			t.Errorf("%+v does not treat more data alike", steps)
		}
	}
	lacking := testkit.Must(readAndPreprocess(t, text, datasets.Options{Knockout: "guide"}, datasets.Preprocessing{VariableGenes: 5, Standardize: true}))(t)
	if !slices.Equal(lacking.Names(), slices.Insert(want, 1, "g7")) || !slices.Equal(lacking.Under("g7").Snapshots[0].Knockouts, []string{"g7"}) {
		t.Errorf("with a knock-out, the features are %v", lacking.Names())
	}
	components := testkit.Must(readAndPreprocess(t, text, datasets.Options{}, datasets.Preprocessing{Normalize: true, VariableGenes: 5, PCA: 2}))(t)
	if got := components.Transform().Variable; components.Dim() != 2 || !slices.Equal(got, []int{0, 60, 120, 180, 240}) {
		t.Errorf("the components are made of %v", got)
	}
	if _, err := readAndPreprocess(t, "time,a,b\n0,1,-2\n1,2,3\n", datasets.Options{}, datasets.Preprocessing{VariableGenes: 1}); err == nil {
		t.Error("centred values were taken for counts")
	}
}
