package families

import (
	"cmp"
	"math"
	"reflect"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/message"
	"github.com/sbirr/sbirr/train"
)

// The names of the optimisers and schedules in a Training.
const (
	adam, sgd, lbfgs = "adam", "sgd", "lbfgs"
	cosine, constant = "cosine", "constant"
)

// Training is the options of Fit as plain data, as a user types them and a saved run keeps them.
// The zero value leaves everything to Fit.
type Training struct {
	Optimizer    string  `json:"optimizer,omitempty"` // "adam", "sgd" or "lbfgs"
	LearningRate float64 `json:"learning_rate,omitempty"`
	BatchSize    int     `json:"batch_size,omitempty"`
	Steps        int     `json:"steps,omitempty"`
	Schedule     string  `json:"schedule,omitempty"` // "constant", or "cosine" for Fit's own
	WeightDecay  float64 `json:"weight_decay,omitempty"`
	Clip         float64 `json:"clip,omitempty"`
	Patience     int     `json:"patience,omitempty"`
	// Precision is that of Adam and SGD. Empty means float32 for a network, and float64 for any other family.
	Precision autodiff.Precision `json:"precision,omitempty"`

	// These are the fields of the same names in train.Adam, train.SGD and train.LBFGS.
	Beta1     float64 `json:"beta1,omitempty"`
	Beta2     float64 `json:"beta2,omitempty"`
	Momentum  float64 `json:"momentum,omitempty"`
	Memory    int     `json:"memory,omitempty"`
	Tolerance float64 `json:"tolerance,omitempty"`
}

// ForParams returns the settings that apply to a family with the given parameters, with the usual defaults filled in.
// If no optimiser is named, a Neural family gets Adam, however small it is. So does a family that is neither Small nor a Basis, if a
// setting of minibatch descent, or Steps, is not at its default. Any other keeps only its Precision.
func (t Training) ForParams(f Family, params autodiff.Params) Training {
	if t.Optimizer == "" && (Neural(f, params) || (t.tunesDescent() && hasLargePart(f, params))) {
		t.Optimizer = adam
	}
	switch t.Optimizer {
	case "":
		return Training{Precision: t.Precision} // for the networks that an Auto or a Blend may train
	case lbfgs:
		return Training{Optimizer: lbfgs, Steps: t.Steps, Memory: t.Memory, Tolerance: t.Tolerance}
	case adam:
		t.LearningRate = cmp.Or(t.LearningRate, train.Adam{}.DefaultRate())
	case sgd:
		t.LearningRate = cmp.Or(t.LearningRate, train.SGD{}.DefaultRate())
		t.Momentum = cmp.Or(t.Momentum, 0.9)
	}
	return t
}

// For is ForParams without the parameters, and so knows a network only if it declares that trait.
func (t Training) For(f Family) Training { return t.ForParams(f, nil) }

// tunesDescent reports whether a setting that the command line accepts for Adam, and not for Fit's own method, is not at its default.
func (t Training) tunesDescent() bool {
	return t.LearningRate != 0 || t.WeightDecay != 0 || t.Clip != 0 || t.Patience != 0 ||
		cmp.Or(t.Steps, DefaultSteps) != DefaultSteps || cmp.Or(t.BatchSize, DefaultBatch) != DefaultBatch || cmp.Or(t.Schedule, cosine) != cosine
}

// Options returns the settings in the form that Fit takes.
func (t Training) Options() (train.Options, error) {
	opts := train.Options{Steps: t.Steps, Batch: t.BatchSize, Rate: t.LearningRate, Clip: t.Clip, Patience: t.Patience, Precision: t.Precision}
	if t.Precision.Check() != nil {
		return opts, message.Errorf("%v is %q; choose float32 or float64", message.Precision, t.Precision)
	}
	switch t.Optimizer {
	case "":
	case adam:
		opts.Optimizer = train.Adam{Beta1: t.Beta1, Beta2: t.Beta2, WeightDecay: t.WeightDecay}
	case sgd:
		opts.Optimizer = train.SGD{Momentum: t.Momentum, WeightDecay: t.WeightDecay}
	case lbfgs:
		opts.Optimizer = train.LBFGS{Memory: t.Memory, Tolerance: t.Tolerance}
	default:
		return opts, message.Errorf("%v is %q; choose adam, sgd or lbfgs", message.Optimizer, t.Optimizer)
	}
	switch t.Schedule {
	case "", cosine:
	case constant:
		opts.Schedule = train.Constant
	default:
		return opts, message.Errorf("%v is %q; choose cosine or constant", message.Schedule, t.Schedule)
	}
	return opts, nil
}

// TrainingOf is the inverse of Training.Options. It leaves out what is code and not data: hooks, an optimiser
// from another package, and any schedule but train.Constant.
func TrainingOf(opts train.Options) Training {
	t := Training{Steps: opts.Steps, BatchSize: opts.Batch, LearningRate: opts.Rate, Clip: opts.Clip, Patience: opts.Patience, Precision: opts.Precision}
	if math.IsInf(t.Clip, 1) {
		t.Clip = 0 // both mean no limit, and JSON has no infinity
	}
	switch o := opts.Optimizer.(type) {
	case train.Adam:
		t.Optimizer, t.Beta1, t.Beta2, t.WeightDecay = adam, o.Beta1, o.Beta2, o.WeightDecay
	case train.SGD:
		t.Optimizer, t.Momentum, t.WeightDecay = sgd, o.Momentum, o.WeightDecay
	case train.LBFGS:
		t.Optimizer, t.Memory, t.Tolerance = lbfgs, o.Memory, o.Tolerance
	}
	// Go compares functions only by their addresses.
	if reflect.ValueOf(opts.Schedule).Pointer() == reflect.ValueOf(train.Constant).Pointer() {
		t.Schedule = constant
	}
	return t
}
