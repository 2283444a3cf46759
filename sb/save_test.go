package sb_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/nn"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/internal/examples"
	"github.com/sbirr/sbirr/train"
)

func sampleOf(t *testing.T, m *sb.Model) []float64 {
	return testkit.Must(m.Sample(t.Context(), m.Data.Snapshots, []float64{0.33, 1.2, 2.2}, 7))(t).Values
}

func TestEverySolverWorksWithEveryFamilyAndLoadsWhole(t *testing.T) {
	t.Parallel()
	network := families.Network{MLP: nn.MLP{Widths: []int{8, 8}, Activation: nn.ReLU}, Time: true}
	for i, family := range append(families.Builtin(), families.Sum{families.Vortex{}, families.Potential{Network: network}}) {
		if families.IsRegulatory(family) {
			continue // it takes one solver and no σ, and is saved in its own tests
		}
		if _, searches := family.(families.Discover); searches {
			family = families.Discover{Terms: "1, prey, predator, prey*predator"}
		}
		example := "lotka-volterra"
		if family.Name() == "repressilator" {
			example = family.Name()
		}
		data := early(examples.Simulated(t, example, 12), 3)
		for j, solver := range quickSolvers() {
			// The quick cases have each family with the coupling solver, and a quarter of them with each other solver.
			runCase(t, family.Name()+"/"+solver.Name(), j == 0 || i%4 == j+1, func(t *testing.T) {
				m := fit(t, data, solver, sb.Options{Family: family, Sigma: 0.2, Rounds: 1 + (i+j)%3, Dt: 0.2, Train: train.Options{Steps: 15}})
				content := saved(t, m)
				loaded := testkit.Must(sb.Load(t.Context(), bytes.NewReader(content), sb.Registry{Solvers: quickSolvers()}))(t)
				if !slices.Equal(sampleOf(t, m), sampleOf(t, loaded)) || !bytes.Equal(content, saved(t, loaded)) {
					t.Errorf("%s with %s changed on its way through a file", family.Name(), solver.Name())
				}
			})
		}
	}
}

func TestAModelKeepsTheOptionsThatRepeatIt(t *testing.T) {
	t.Parallel()
	data := early(examples.Simulated(t, "vortex", 12), 3)
	training := train.Options{
		Optimizer: train.SGD{Momentum: 0.5}, Steps: 9, Batch: 40, Rate: 0.02, Clip: 1, Patience: 2, Schedule: train.Constant, Precision: autodiff.Float64,
	}
	unused := map[string]bool{}
	for _, field := range reflect.VisibleFields(reflect.TypeFor[sb.Options]()) {
		unused[field.Name] = true
	}
	for _, opts := range []sb.Options{
		{Rounds: 2},
		{Family: families.Vortex{}, Estimator: sb.Then{sb.Refine{}, sb.Moments{}}, Dt: 0.25, Rounds: 2},
		{Family: families.Vortex{}, ObservationNoise: []float64{0.01, 0}, Dt: 0.25, Rounds: 2},
		{Family: families.Vortex{}, EstimateObservationNoise: true, Dt: 0.25, Rounds: 2},
		{Family: families.Linear{}, Sigma: 0.1, Dt: 0.25, Rounds: 6, Tolerance: 0.5, Starts: 2, MaxPoints: 7, Unbalanced: 2, Seed: 5},
		{Family: families.Vortex{}, SigmaPerFeature: true, Sampling: sb.Uneven, Dt: 0.25, Rounds: 3, NoWarmRounds: true, Train: training},
		{Family: families.Vortex{}, FeatureSigma: []float64{0.1, 0.2}, Dt: 0.25, Rounds: 2, FixedRounds: true, WholeTrajectories: true},
	} {
		for field, value := range reflect.ValueOf(opts).Fields() {
			if !value.IsZero() {
				delete(unused, field.Name)
			}
		}
		solver := quickSolvers()[0]
		if opts.NoWarmRounds || opts.Estimator != nil { // only a solver with warm rounds can tell that option from its absence
			solver = quickSolvers()[1]
		}
		want := saved(t, fit(t, data, solver, opts))
		loaded := testkit.Must(sb.Load(t.Context(), bytes.NewReader(want), sb.Registry{Solvers: quickSolvers()}))(t)
		if !bytes.Equal(saved(t, fit(t, loaded.Data, loaded.Solver, loaded.Options)), want) {
			t.Errorf("%+v came back as %+v, which gives another model", opts, loaded.Options)
		}
	}
	if left := slices.Sorted(maps.Keys(unused)); !slices.Equal(left, []string{"From", "Hooks", "Resume"}) {
		t.Errorf("the options %v are not tried; a new one must be saved, and tried here", left)
	}
}

// edited returns an archive with one entry passed through edit.
func edited(t testing.TB, archive []byte, name string, edit func([]byte) []byte) []byte {
	var out bytes.Buffer
	writer := zip.NewWriter(&out)
	for _, file := range testkit.Must(zip.NewReader(bytes.NewReader(archive), int64(len(archive))))(t).File {
		content := testkit.Must(io.ReadAll(testkit.Must(file.Open())(t)))(t)
		if file.Name == name {
			content = edit(content)
		}
		testkit.Must(testkit.Must(writer.CreateHeader(&zip.FileHeader{Name: file.Name}))(t).Write(content))(t)
	}
	if err := writer.Close(); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func tiny(t testing.TB, solver sb.Solver) []byte {
	var out bytes.Buffer
	m := testkit.Must(sb.Fit(t.Context(), early(examples.Simulated(t, "vortex", 3), 2), solver,
		sb.Options{Family: families.Vortex{}, Sigma: 0.1, Rounds: 2, Dt: 0.5}))(t)
	if err := m.Save(&out); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func TestADamagedModelIsRefused(t *testing.T) {
	t.Parallel()
	good := tiny(t, quickSolvers()[0])
	replace := func(name, old, with string) []byte {
		return edited(t, good, name, func(content []byte) []byte { return bytes.Replace(content, []byte(old), []byte(with), 1) })
	}
	flipped := slices.Clone(good)
	flipped[bytes.Index(good, []byte("0.f"))+10] ^= 1
	for want, content := range map[string][]byte{
		"not a valid zip":        good[:len(good)/2],
		"checksum":               flipped,
		"newer sbirr":            replace("model.json", fmt.Sprint(`"version":`, sb.FormatVersion), `"version":99,"times":"other"`),
		"not a model":            replace("model.json", "sbirr model", "other"),
		`no solver is named "x"`: replace("model.json", "coupling", "x"),
		"does not hold":          replace("model.json", `"counts":[3`, `"counts":[3000000000000`),
		"are not there":          replace("snapshots/1.json", `"support":[`, `"support":[7`),
		"not declared":           replace("model.json", "aspect", "other"),
		"choose adam":            replace("options.json", "{", `{"training":{"optimizer":"x"},`),
		"do not match":           replace("bridges/0.json", `"f":[`, `"f":[1,`),
	} {
		if _, err := sb.Load(t.Context(), bytes.NewReader(content), sb.Registry{Solvers: quickSolvers()}); err == nil ||
			!strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

// FuzzLoad changes the JSON inside a model, past the checksums: what loads must sample or fail cleanly.
func FuzzLoad(f *testing.F) {
	var models [][]byte
	names := []string{"model.json", "bridges/0.json"}
	solvers := append(quickSolvers(), jointSolvers()...)
	for i, solver := range solvers {
		models = append(models, tiny(f, solver))
		for j, name := range names {
			edited(f, models[i], name, func(content []byte) []byte {
				f.Add(uint8(2*i+j), content)
				return content
			})
		}
	}
	f.Fuzz(func(t *testing.T, which uint8, content []byte) {
		archive := edited(t, models[int(which/2)%len(models)], names[which%2], func([]byte) []byte { return content })
		m, err := sb.Load(t.Context(), bytes.NewReader(archive), sb.Registry{Solvers: solvers})
		if err != nil {
			return
		}
		m.Parameters()
		if paths, err := m.Sample(t.Context(), m.Data.Snapshots, m.Data.Times(), 0); err == nil &&
			slices.ContainsFunc(paths.Values, func(v float64) bool { return !(v*v < 1e300) }) {
			t.Errorf("sampled %v", paths.Values)
		}
	})
}
