package sb

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/message"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// networkOf reports false unless the family is a gene network.
func networkOf(f families.Family, params autodiff.Params) (families.FittedNetwork, bool) {
	genes, ok := f.(families.Regulatory)
	return families.FittedNetwork{Family: genes, Params: params}, ok
}

// checkRegulatory refuses the options that a gene network cannot honour.
func (t Task) checkRegulatory() error {
	switch {
	case !families.IsRegulatory(t.Family):
		return nil
	case t.Data.Transform().HasComponents():
		return errors.New("the regulatory family needs genes as its features, and these are components; pick genes instead")
	case t.givenSigma(1) != nil:
		return errors.New("the regulatory family fits the bursts of each gene in place of sigma; leave sigma out")
	case t.allowsForError():
		return message.Errorf("the regulatory family counts measurement error among the bursts of its genes; leave out %v", message.ObservationNoise)
	}
	return nil
}

// fitRegulatory fits a gene network. Like any law that is simulated from the first snapshot, it is final.
func fitRegulatory(ctx context.Context, t Task) (Estimate, error) {
	progress, found := t.outsideRounds(Matching, 1), t.Start
	params, err := families.FitRegulatory(ctx, t.Family.(families.Regulatory), t.series.data, families.RegulatoryOptions{
		Train: t.Train, Seed: noiseFor(t.Seed, forMatch).Seed, Progress: func(share float64) { progress.set(0, share) },
	})
	if err != nil {
		return Estimate{}, err
	}
	network, _ := networkOf(t.Family, params)
	found.family, found.Params, found.Sigma, found.Match = t.Family, params, network.Sigma(), nil
	found.ran, found.Stop, found.Converged, found.final = []string{Moments{}.Name()}, Simulated, true, true
	if t.From != nil || t.Starts > 1 {
		(*warnings)(&found.Warnings).add("each resample of a gene network starts without edges, so a model to start from and further starts have no effect")
	}
	return t.withStates(ctx, found)
}

// joinNetwork is joinStates for a gene network. It has hundreds of variables, so its bridges take the noise of each apart.
func (s *setup) joinNetwork(network families.FittedNetwork, dtGiven bool) (err error) {
	if !dtGiven && s.Dt > network.LongestStep() {
		if s.Dt, s.series.steps, err = timeSteps(s.series.data, network.LongestStep(), 0); err != nil {
			return err
		}
	}
	s.series = s.series.of(s.Start.measured.states)
	steering := network.Sizes()
	vec.Affine(steering, steering, tuned.NetworkSteering/math.Sqrt(s.law.Domain.Gap), 0)
	s.sigma, s.law.Domain = sigmaRule{guess: steering, first: steering}, families.NewDomain(s.series.data, steering)
	s.law.Shared, s.law.Diagonal = false, true
	s.law.Diffusion, err = network.Noise()
	return err
}

// fromFirstSnapshot reports whether the estimate of a task's family was simulated from the first snapshot, and so has imputed states.
func (t Task) fromFirstSnapshot(e Estimate) bool {
	return isLatent(e.Match) || (e.Params != nil && families.IsRegulatory(cmp.Or(e.family, t.Family)))
}
