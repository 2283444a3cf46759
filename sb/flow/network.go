package flow

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/internal/learned"
	"github.com/sbirr/sbirr/train"
)

// legCodes returns what tells the network which leg it is in: the first waves of the discrete cosine transform, and then one over the
// square of the reach. The velocity may jump at a snapshot, as it would not if the network saw only the time.
func legCodes(frames []frame) [][]float64 {
	const mostWaves = 16
	codes := make([][]float64, len(frames))
	for leg, f := range frames {
		for wave := 1; wave < len(frames) && wave <= mostWaves; wave++ {
			codes[leg] = append(codes[leg], math.Cos(math.Pi*float64(wave)*(float64(leg)+0.5)/float64(len(frames))))
		}
		codes[leg] = append(codes[leg], 1/(f.Reach*f.Reach))
	}
	return codes
}

// velocity returns dz/dphase. Each row of the input is z, and then the code of its leg. Beyond the reach nothing has been learned, so
// there the network fades out, and a point moves with the frame alone.
func (s Solver) velocity(g *autodiff.Graph, input, phase autodiff.Expr) autodiff.Expr {
	const sharpness, halfway = 8, 1.2 // in the square of |z| over the reach
	value := s.Apply(g, learned.Inputs(input, phase))
	square := input.Slice(0, value.Cols()).Square().SumCols().Mul(input.Col(input.Cols() - 1))
	return value.Mul(square.Shift(-halfway).Scale(-sharpness).Sigmoid())
}

// fill draws a batch of inputs, phases and velocities from the lessons.
func fill(batch [][]float64, lessons []lesson, codes [][]float64, rng *rand.Rand) {
	dim := lessons[0].paths.Dim
	width := dim + len(codes[0])
	for i := range batch[1] {
		leg, input := rng.IntN(len(lessons)), batch[0][i*width:][:width]
		batch[1][i] = lessons[leg].draw(input[:dim], batch[2][i*dim:][:dim], rng)
		copy(input[dim:], codes[leg])
	}
}

// train regresses the network on the lessons' velocities. The first problem has the seed and the hooks.
func (s Solver) train(ctx context.Context, lessons []lesson, first sb.Problem) (autodiff.Params, error) {
	const stepsPerLeg, fewestSteps, mostSteps = 2000, 6000, 20_000
	var frames []frame
	for _, l := range lessons {
		frames = append(frames, l.frame)
	}
	dim, codes := lessons[0].paths.Dim, legCodes(frames)
	params, err := s.Params(dim+len(codes[0])+learned.TimeInputs, dim, rand.New(rand.NewPCG(first.Seed, 1)))
	if err != nil {
		return nil, err
	}
	rows, err := train.NewStream(cmp.Or(s.Batch, DefaultBatch), []int{dim + len(codes[0]), 1, dim}, func(batch [][]float64, rng *rand.Rand) error {
		fill(batch, lessons, codes, rng)
		return nil
	})
	if err != nil {
		return nil, err
	}
	opts := train.Options{
		Steps: cmp.Or(s.Steps, max(fewestSteps, min(stepsPerLeg*len(lessons), mostSteps))), Rate: cmp.Or(s.Rate, DefaultRate),
		Schedule: train.Warmup(0.05, train.Cosine), Seed: first.Seed, Precision: cmp.Or(s.Precision, autodiff.Float32),
	}
	if first.Training != nil {
		opts.Hooks = append(opts.Hooks, first.Training("flow"))
	}
	if first.Progress != nil {
		opts.Hooks = append(opts.Hooks, train.Hook{Step: func(state *train.State) error {
			first.Progress(float64(state.Step) / float64(state.Steps))
			return nil
		}})
	}
	state, err := train.Fit(ctx, train.Model{Params: params, Loss: func(g *autodiff.Graph, in []autodiff.Expr) autodiff.Expr {
		return s.velocity(g, in[0], in[1]).Sub(in[2]).Square().SumCols()
	}}, rows, opts)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrNetwork, err)
	}
	return state.Params, nil
}
