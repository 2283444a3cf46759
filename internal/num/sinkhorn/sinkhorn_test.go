package sinkhorn

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/testkit"
)

// problem returns two clouds, the second in two clusters, and the features of the cost |x − y|²/2ε.
func problem(n, m, dim int, epsilon float64) (a, b *mat.Dense, from, to *Side) {
	rng := rand.New(rand.NewPCG(uint64(n), uint64(m)))
	a, b = mat.NewDense(n, dim, nil), mat.NewDense(m, dim, nil)
	a.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, a)
	b.Apply(func(i, _ int, _ float64) float64 { return rng.NormFloat64()/2 + float64(min(i%3, 1)*3) }, b)
	var u, v []float64
	for i := range n {
		x := a.RawRowView(i)
		u = append(append(u, x...), -floats.Dot(x, x)/2, 1)
	}
	for j := range m {
		y := b.RawRowView(j)
		v = append(append(v, y...), 1, -floats.Dot(y, y)/2)
	}
	floats.Scale(1/epsilon, u)
	return a, b, NewSide(u, dim+2), NewSide(v, dim+2)
}

// A plan of the form exp(f + g − C) with the right marginals is the one optimum, so checking those is a proof.
func TestSolutionsHaveTheirMarginalsAtAnyTemperature(t *testing.T) {
	for _, size := range [][3]int{
		{1, 1, 2}, {1, 70, 2}, {70, 1, 2}, {50, 50, 1}, {130, 77, 2}, {5, 600, 3}, {400, 500, 2}, {300, 300, 20}, {200, denseColumns + 60, 2},
	} {
		var warm []float64
		for _, epsilon := range []float64{10, 0.3, 0.01, 1e-6, 1} {
			a, b, from, to := problem(size[0], size[1], size[2], epsilon)
			s := testkit.Must(Solve(t.Context(), from, to, warm, 1e-6))(t)
			rows, cols, cost := make([]float64, from.Len), make([]float64, to.Len), 0.0
			for i := range rows {
				for j := range cols {
					c := math.Pow(floats.Distance(a.RawRowView(i), b.RawRowView(j), 2), 2) / (2 * epsilon)
					mass := math.Exp(s.F[i]+s.G[j]-c) / float64(from.Len*to.Len)
					rows[i], cols[j], cost = rows[i]+mass, cols[j]+mass, cost+mass*(s.F[i]+s.G[j])
				}
			}
			floats.AddConst(-1/float64(from.Len), rows)
			floats.AddConst(-1/float64(to.Len), cols)
			if misfit := floats.Norm(rows, 1) + floats.Norm(cols, 1); s.Misfit > 1e-6 || misfit > 2e-6 ||
				math.Abs(cost-s.Cost) > 1e-4*(1+cost) {
				t.Errorf("%v at ε = %g: after %d passes the misfit is %g (reported %g), and the cost %g (reported %g)",
					size, epsilon, s.Passes, misfit, s.Misfit, cost, s.Cost)
			}
			warm = s.G
		}
	}
}

func TestAKernelThatIsNotHeldGivesTheSamePlan(t *testing.T) {
	_, _, from, to := problem(150, 130, 2, 0.01)
	want := testkit.Must(Solve(t.Context(), from, to, nil, 1e-10))(t)
	for _, held := range []bool{true, false} {
		kernel := newKernel[float32](from, to)
		if !held {
			kernel.held = nil
		}
		got := testkit.Must(kernel.solve(t.Context(), nil, singleTolerance))(t)
		if got.Misfit > singleTolerance || math.Abs(got.Cost-want.Cost) > 1e-6 {
			t.Errorf("held: %v. The misfit is %g, and the cost %.9g; float64 gives %.9g", held, got.Misfit, got.Cost, want.Cost)
		}
	}
}

func TestAColumnWithHardlyAnyMassIsSolved(t *testing.T) {
	_, _, from, to := problem(60, 50, 2, 0.1)
	for _, least := range []float64{0, 1e-40, 2 * singleMass} {
		weights := slices.Repeat([]float64{1}, to.Len)
		weights[7] = least
		if s := testkit.Must(Solve(t.Context(), from, to.Weigh(weights, 0), nil, 1e-5))(t); !(s.Misfit <= 1e-5) {
			t.Errorf("with a mass of %g, the misfit is %g", least, s.Misfit)
		}
	}
}

func TestAnUnbalancedPlanIsPOTs(t *testing.T) {
	for _, c := range [][2]float64{{1, 0.5}, {0.3, 5}, {0.1, 60}} {
		epsilon, penalty := c[0], c[1]
		x, y, from, to := problem(40, 30, 2, epsilon)
		a, b, cost := floats.Span(make([]float64, 40), 1, 3), floats.Span(make([]float64, 30), 5, 1), make([][]float64, 40)
		s := testkit.Must(Solve(t.Context(), from.Weigh(a, penalty), to.Weigh(b, penalty), nil, 1e-9))(t)
		var got, want []float64
		for i := range a {
			for j := range b {
				cost[i] = append(cost[i], math.Pow(floats.Distance(x.RawRowView(i), y.RawRowView(j), 2), 2)/(2*epsilon))
				got = append(got, math.Exp(s.F[i]+s.G[j]-cost[i][j]))
			}
		}
		floats.Scale(1/floats.Sum(got), got)
		problem := testkit.Must(json.Marshal(map[string]any{"a": a, "b": b, "cost": cost, "penalty": penalty}))(t)
		path := filepath.Join(t.TempDir(), "problem.json")
		if err := os.WriteFile(path, problem, 0o600); err != nil {
			t.Fatal(err)
		}
		if err := json.Unmarshal([]byte(testkit.Python(t, "ot", "testdata/unbalanced.py", path)), &want); err != nil {
			t.Fatal(err)
		}
		if apart := floats.Distance(got, want, 1); !(apart < 1e-6) {
			t.Errorf("at ε = %g and a penalty of %g, the plans differ by %g", epsilon, penalty, apart)
		}
	}
}

func TestPickFollowsTheRowOfThePlan(t *testing.T) {
	const draws = 1000
	_, _, from, to := problem(3, 70, 2, 4)
	potential, uniforms, want, got := make([]float64, to.Len), make([]float64, draws), make([]float64, to.Len), make([]float64, to.Len)
	floats.Span(potential, -1, 1)
	floats.Span(uniforms, 0, 1-1e-9)
	for j := range want {
		want[j] = math.Exp(potential[j] + floats.Dot(from.Row(1), to.Row(j)))
	}
	floats.Scale(draws/floats.Sum(want), want)
	for _, j := range testkit.Must(to.Pick(t.Context(), slices.Repeat(from.Row(1), draws), potential, uniforms))(t) {
		got[j]++
	}
	if floats.Distance(got, want, math.Inf(1)) > 1.5 {
		t.Errorf("got the counts %v, want %.1f", got, want)
	}
}
