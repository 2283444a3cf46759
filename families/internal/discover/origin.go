package discover

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/combin"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families/internal/match"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/train"
)

// Polynomial is a fitted law of monomials about an arbitrary origin, which has every term that another of its terms implies.
type Polynomial struct {
	Equations    []int
	Powers       [][]int // of each feature, in each term
	Implied      []bool
	Coefficients []float64
	Covariance   []float64
}

// About returns the same law about an origin that is moved by the given amounts.
func (p Polynomial) About(move []float64) Polynomial {
	n := len(p.Coefficients)
	matrix, half := make([]float64, n*n), make([]float64, n*n)
	for at := range matrix { // the binomial theorem, for (u + move)ᵏ
		to, from := at/n, at%n
		if p.Equations[to] == p.Equations[from] {
			matrix[at] = 1
		}
		for j, power := range p.Powers[from] {
			if lower := p.Powers[to][j]; lower > power {
				matrix[at] = 0
			} else {
				matrix[at] *= float64(combin.Binomial(power, lower)) * math.Pow(move[j], float64(power-lower))
			}
		}
	}
	moved := p
	moved.Coefficients, moved.Covariance = make([]float64, n), make([]float64, n*n)
	vec.Product(1, n, n, vec.Rows(p.Coefficients, n), vec.Rows(matrix, n).T(), vec.Rows(moved.Coefficients, n), vec.View{})
	vec.Product(n, n, n, vec.Rows(matrix, n), vec.Rows(p.Covariance, n), vec.Rows(half, n), vec.View{})
	vec.Product(n, n, n, vec.Rows(half, n), vec.Rows(matrix, n).T(), vec.Rows(moved.Covariance, n), vec.View{})
	return moved
}

// Without returns the likeliest coefficients if some terms are zero, and the standard normal residuals of Wald's test for that.
func (p Polynomial) Without(zeros []int) (coefficients, residuals []float64) {
	n, covariance := len(p.Coefficients), slices.Clone(p.Covariance)
	coefficients = slices.Clone(p.Coefficients)
	for _, k := range zeros { // condition the Gaussian on one at a time
		value, row := coefficients[k], slices.Clone(covariance[k*n:][:n])
		residuals = append(residuals, value/math.Sqrt(row[k]))
		vec.AddScaled(coefficients, coefficients, -value/row[k], row)
		for i, v := range row {
			vec.AddScaled(covariance[i*n:][:n], covariance[i*n:], -v/row[k], row)
		}
	}
	for _, k := range zeros {
		coefficients[k] = 0
	}
	return coefficients, residuals
}

// Origin is one about which some terms of a polynomial vanish.
type Origin struct {
	Move  []float64
	Zeros []int
	score float64
}

// SparsestOrigin returns the origin about which the most implied terms vanish, by Schwarz's criterion with the given price of a number.
// Spread is that of each feature whose origin may move, and zero for any other. It returns no zeros unless those pay for the origin.
func (p Polynomial) SparsestOrigin(ctx context.Context, spread []float64, price float64) (best Origin, err error) {
	const reach = 4 // of a random start, in spreads
	rng, free := rand.New(rand.NewPCG(0, 0)), 0
	for _, s := range spread {
		free += min(1, int(math.Ceil(s)))
	}
	best.score = 1 // as many zeros as there are free origins cost nothing, and read better
	for start := range tuned.OriginStarts {
		o := Origin{Move: make([]float64, len(spread))}
		for j, s := range spread {
			o.Move[j] = s * rng.NormFloat64() * reach * float64(start) / tuned.OriginStarts
		}
		for o, err = p.withOneMoreZero(ctx, o, spread); err == nil && o.Zeros != nil; o, err = p.withOneMoreZero(ctx, o, spread) {
			if o.score -= price * float64(len(o.Zeros)-free); o.score < best.score-0.5 {
				best = o
			}
		}
		if err = match.UnlessFailed(err); err != nil {
			break
		}
	}
	return best, err
}

// withOneMoreZero adds the implied term that is nearest to vanishing, and moves the origin to suit. It has no zeros if there is no further term.
// Its score is the χ².
func (p Polynomial) withOneMoreZero(ctx context.Context, o Origin, spread []float64) (Origin, error) {
	const nudge = 1e-6
	next, least, about := -1, math.Inf(1), p.About(o.Move)
	for k, implied := range p.Implied {
		if implied && !slices.Contains(o.Zeros, k) {
			if _, residuals := about.Without(append(slices.Clip(o.Zeros), k)); math.Abs(residuals[len(o.Zeros)]) < least {
				next, least = k, math.Abs(residuals[len(o.Zeros)])
			}
		}
	}
	if next < 0 {
		return Origin{}, nil
	}
	zeros := append(slices.Clip(o.Zeros), next)
	moveBy := func(steps []float64) []float64 {
		move := make([]float64, len(steps))
		vec.Mul.Apply(move, steps, spread)
		vec.Add.Apply(move, move, o.Move)
		return move
	}
	// A wide prior keeps the origin from running off to where every coefficient is too uncertain to differ from zero.
	residualsAt := func(steps []float64) []float64 {
		move := moveBy(steps)
		_, residuals := p.About(move).Without(zeros)
		for j, s := range spread {
			residuals = append(residuals, move[j]/max(s*tuned.ParameterPrior, math.SmallestNonzeroFloat64))
		}
		return residuals
	}
	model := train.Residuals{Params: autodiff.Params{autodiff.Zeros("steps", 1, len(spread))}, Tolerance: 1e-3}
	model.At = func(steps []float64) ([]float64, func() ([]float64, error), error) {
		steps, base := slices.Clone(steps), residualsAt(steps)
		return base, func() (slopes []float64, _ error) {
			for j := range steps {
				moved := slices.Clone(steps)
				moved[j] += nudge
				slopes = append(slopes, residualsAt(moved)...)
			}
			vec.Sub.Apply(slopes, slopes, slices.Repeat(base, len(steps)))
			vec.Affine(slopes, slopes, 1/nudge, 0)
			return slopes, nil
		}, nil
	}
	state, err := train.LevenbergMarquardt(ctx, model, train.Options{Steps: tuned.ScreenSteps})
	if err != nil {
		return Origin{}, err
	}
	return Origin{moveBy(state.Params[0].Value), zeros, state.Loss}, nil
}
