package families

import (
	"testing"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/train"
)

func TestTrainingSurvivesItsWayThroughOptions(t *testing.T) {
	for _, want := range []Training{
		{},
		{Steps: 7, BatchSize: 9},
		{Optimizer: "adam", LearningRate: 0.1, Schedule: "constant", WeightDecay: 0.2, Clip: 3, Patience: 4, Beta1: 0.5, Beta2: 0.6},
		{Optimizer: "sgd", Precision: autodiff.Float64, Momentum: 0.3, WeightDecay: 0.2},
		{Optimizer: "lbfgs", Memory: 3, Tolerance: 0.01},
	} {
		if got := TrainingOf(testkit.Must(want.Options())(t)); got != want {
			t.Errorf("%+v came back as %+v", want, got)
		}
	}
	if got := TrainingOf(train.Options{Schedule: train.Cosine}); got != (Training{}) {
		t.Errorf("a schedule that has no name became %+v", got)
	}
	for _, bad := range []Training{{Optimizer: "newton"}, {Schedule: "linear"}, {Precision: "half"}} {
		if _, err := bad.Options(); err == nil {
			t.Errorf("%+v was accepted", bad)
		}
	}
}

func TestTheMethodFollowsTheFamilyAndItsSize(t *testing.T) {
	small, many := autodiff.Params{autodiff.Zeros("w", 48, 1)}, autodiff.Params{autodiff.Zeros("w", 49, 1)}
	for _, c := range []struct {
		family    Family
		params    autodiff.Params
		optimizer train.Optimizer
		want      method
	}{
		{Kernel{}, many, nil, exactSolve},
		{Kernel{}, many, train.Adam{}, descent},
		{Vortex{}, small, nil, quasiNewton},
		{Vortex{}, many, nil, quasiNewton},
		{MLP{}, small, nil, quasiNewton},
		{MLP{}, many, nil, descent},
		{Sum{Vortex{}, Linear{}}, small, nil, quasiNewton},
		{Sum{Vortex{}, MLP{}}, many, train.SGD{}, partByPart},
	} {
		if got := chooseMethod(c.family, c.params, train.Options{Optimizer: c.optimizer}); got != c.want {
			t.Errorf("%s with %T: got method %d, want %d", c.family.Name(), c.optimizer, got, c.want)
		}
	}
}

func TestOnlyNetworksTrainInFloat32ByDefault(t *testing.T) {
	small, many := autodiff.Params{autodiff.Zeros("w", 48, 1)}, autodiff.Params{autodiff.Zeros("w", 49, 1)}
	for _, c := range []struct {
		family Family
		params autodiff.Params
		opts   train.Options
		want   autodiff.Precision
	}{
		{MLP{}, many, train.Options{}, autodiff.Float32},
		{MLP{}, many, train.Options{Precision: autodiff.Float64}, autodiff.Float64},
		{MLP{}, many, train.Options{Optimizer: train.LBFGS{}}, autodiff.Float64},
		{MLP{}, small, train.Options{Precision: autodiff.Float32}, autodiff.Float64},
		{Vortex{}, many, train.Options{Optimizer: train.Adam{}}, autodiff.Float64},
		{Vortex{}, many, train.Options{Optimizer: train.Adam{}, Precision: autodiff.Float32}, autodiff.Float32},
	} {
		if got := precisionFor(c.family, c.params, c.opts); got != c.want {
			t.Errorf("%s with %+v trains in %s", c.family.Name(), c.opts, got)
		}
	}
}
