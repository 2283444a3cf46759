package cli

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/internal/testkit/laws"
)

type trusted struct {
	discovered
	Estimator      string
	Parameters     map[string]float64
	StandardErrors map[string]float64 `json:"standard_errors"`
	Sigma          float64
	SigmaAssumed   bool `json:"sigma_assumed"`
	Undetermined   []string
	Law            []string
}

// writeSnapshots leaves data.csv, with each row as change makes it.
func writeSnapshots(t *testing.T, s laws.Study, change func(row []float64)) {
	var text strings.Builder
	fmt.Fprintln(&text, "time,"+strings.Join(s.Features, ","))
	for k, points := range s.Points {
		for point := range slices.Chunk(points, len(s.Features)) {
			row := append([]float64{s.Times[k]}, point...)
			change(row)
			fmt.Fprintln(&text, strings.ReplaceAll(strings.Trim(fmt.Sprint(row), "[]"), " ", ","))
		}
	}
	write(t, "data.csv", text.String())
}

// withStudy moves to an empty folder, and leaves data.csv and the true model.txt there.
func withStudy(t *testing.T, law string, design laws.Design) laws.Study {
	t.Chdir(t.TempDir())
	s := laws.Find(law).Observe(design)
	writeSnapshots(t, s, func([]float64) {})
	write(t, "model.txt", s.Equations(""))
	return s
}

func fitTrusted(t *testing.T, flags string) (outcome, trusted) {
	out := succeed(t, "fit data.csv --force --no-report -o run "+flags)
	return out, decode[trusted](t, read(t, "run/summary.json"))
}

func TestEveryParameterIsPrintedWithItsStandardError(t *testing.T) {
	study := withStudy(t, "diffusion-ring", laws.Design{Dim: 12, Particles: 30, Snapshots: 6, Seed: 1})
	out, s := fitTrusted(t, "--family model.txt")
	for _, p := range study.Parameters {
		value, standardError := s.Parameters[p.Name], s.StandardErrors[p.Name]
		if contains(t, out.stdout, fmt.Sprintf("%s %.4g %.2g", p.Name, value, standardError)); !(math.Abs(value-p.Value) < 4*standardError) || standardError > 0.2 {
			t.Errorf("%s is %g ± %g, and truly %g", p.Name, value, standardError, p.Value)
		}
	}
	if out, s = fitTrusted(t, "--family model.txt --estimator weak"); s.Estimator != "weak" || math.Abs(s.Parameters["D"]/study.Parameters[0].Value-1) > 0.2 {
		t.Errorf("got %s", out.stdout)
	}
	if out, s = fitTrusted(t, "--family kernel --rounds 3"+coarse); !s.SigmaAssumed {
		t.Errorf("in twelve dimensions, got %s", out.stdout)
	}
	contains(t, out.stdout, "(assumed;")
}

func TestAFailedSearchIsNotBlamedOnTheData(t *testing.T) {
	study := withStudy(t, "logistic", laws.Design{Particles: 40, Snapshots: 6})
	write(t, "wrong.txt", "d x/dt = r + a*exp(-100*k*x)\nk > 1\n")
	out, s := fitTrusted(t, "--family wrong.txt --rounds 2")
	if contains(t, out.stderr, "found no values under which the law is adequate"); s.Undetermined != nil || strings.Contains(out.stderr, "add snapshots") {
		t.Errorf("got %s", out.stderr)
	}
	write(t, "redundant.txt", strings.ReplaceAll(study.Equations(""), "r*x", "r*q*x"))
	if out, s = fitTrusted(t, "--family redundant.txt --rounds 2"); !s.Check.Adequate || fmt.Sprint(s.Undetermined) != "[r q]" {
		t.Errorf("got %s%s", out.stderr, out.stdout)
	}
}

// printedDrift returns the rates at a point, by the equations as a fit has printed them.
func printedDrift(t *testing.T, law []string, point ...float64) []float64 {
	f, rates := families.Equations{Text: strings.Join(law, "\n"), Features: []string{"x", "y"}}, make([]float64, 2)
	params := testkit.Must(families.Start(f, testkit.Must(datasets.Load("data.csv", datasets.Options{}))(t)))(t)
	if err := testkit.Must(families.Compile(f, params, 2))(t).Eval(rates, point, []float64{0}); err != nil {
		t.Fatal(err)
	}
	return rates
}

func TestNeitherUnitsNorFaultyRowsChangeTheDiscoveredDrift(t *testing.T) {
	study := laws.Find("predator-prey").Observe(laws.Design{Particles: 60, Snapshots: 9, Seed: 3})
	a, b, c, e := study.Parameters[0].Value, study.Parameters[1].Value, study.Parameters[2].Value, study.Parameters[3].Value
	for _, k := range []struct {
		name, flags, warning string
		unit, offset         float64 // of x
		copies               int
		quick                bool
	}{
		{"offset", "", "", 1, 500_000, 1, true},
		{"standardised", "--standardize", "", 20, 0, 1, true},
		{"unit", "", "", 1000, 0, 1, false},
		{"copies", "", "are repeated", 1, 0, 2, false},
		{"outlier", "", "as outliers", 1, 0, 1, false},
	} {
		t.Run(k.name, func(t *testing.T) {
			if !k.quick {
				testkit.Long(t)
			}
			t.Chdir(t.TempDir())
			count := 0
			writeSnapshots(t, study, func(row []float64) {
				if row[1], count = row[1]*k.unit+k.offset, count+1; k.name == "outlier" && count == 200 {
					row[2] = 90
				}
			})
			header, rows, _ := strings.Cut(read(t, "data.csv"), "\n")
			write(t, "data.csv", header+"\n"+strings.Repeat(rows, k.copies))
			out, s := fitTrusted(t, k.flags)
			if contains(t, out.stderr, k.warning); s.Family != "discover" || !s.Check.Adequate {
				t.Fatalf("got %s", out.stdout)
			}
			got := printedDrift(t, s.Law, 4*k.unit+k.offset, 1.5)
			if got[0] /= k.unit; !floats.EqualApprox(got, []float64{4*a - 6*b, 6*e - 1.5*c}, 0.06) {
				t.Errorf("%v gives the rates %v, want %g and %g", s.Law, got, 4*a-6*b, 6*e-1.5*c)
			}
			var found bool
			for _, p := range decode[struct {
				Points []struct{ Point []float64 } `json:"fixed_points"`
			}](t, succeed(t, "explain run --json").stdout).Points {
				if x := (p.Point[0] - k.offset) / k.unit; math.Abs(x-c/e) < 0.1 && math.Abs(p.Point[1]-a/b) < 0.1 {
					found = true
					contains(t, succeed(t, "explain run").stdout, fmt.Sprint(math.Floor(p.Point[0])))
				}
			}
			if !found {
				t.Errorf("explain finds no fixed point at %g, %g", c/e*k.unit+k.offset, a/b)
			}
		})
	}
}

func TestALateSnapshotLeavesTheLawAndSigma(t *testing.T) {
	testkit.Long(t)
	t.Chdir(t.TempDir())
	write(t, "model.txt", "x' = -0.3*x + y\ny' = -x - 0.3*y\n")
	succeed(t, "simulate model.txt --start x=0,y=3 --spread 0.2 --sigma 0.15 --times 0:4:0.8,600 --particles 150 -o data.csv")
	if out, s := fitTrusted(t, ""); s.Family != "discover" || math.Abs(s.Sigma/0.15-1) > 0.15 || math.Abs(s.Terms["x"]["y"]-1) > 0.05 {
		t.Errorf("got %s", out.stdout)
	}
}

func TestAStiffEnzymeWithAHiddenComplexIsFitted(t *testing.T) {
	testkit.Long(t)
	study := withStudy(t, "enzyme", laws.Design{Particles: 80, Snapshots: 8, Seed: 1})
	out, s := fitTrusted(t, "--family model.txt")
	for _, p := range study.Parameters {
		if math.Abs(s.Parameters[p.Name]/p.Value-1) > 0.1 || study.Rate < 300 {
			t.Errorf("at a fastest rate of %g, %s is truly %g: %s", study.Rate, p.Name, p.Value, out.stdout)
		}
	}
	// Once the substrate has run out, all of it is product.
	last := table(t, succeed(t, "sample run --from last --times 60").stdout).Snapshots[0].Points
	if mean := func(j int) float64 { return stat.Mean(mat.Col(nil, j, last), nil) }; math.Abs(mean(0)) > 0.3 || math.Abs(mean(1)-10.5) > 0.5 {
		t.Errorf("the forecast has S = %g and P = %g", mean(0), mean(1))
	}
}

func TestEquationsOnStandardisedFeaturesAreWarnedOf(t *testing.T) {
	withData(t)
	contains(t, succeed(t, "fit data.csv --standardize --family vortex --rounds 1 -o run"+coarse).stderr, "not in the file's units")
}
