package tuned

// Fitting a family
const (
	// SmallParameters is the most parameters of a small family.
	SmallParameters = 48
	// MatchedParameters is the most parameter values of a mechanism that is matched.
	MatchedParameters = 512
	// SmallValues is the most parameter values, over all conditions, of a small family.
	SmallValues = 128
	// TrainingSteps is the default limit on optimiser steps.
	TrainingSteps = 300
	// BatchRows is the default minibatch size, in rows.
	BatchRows = 512
	// WarmupShare is the fraction of steps spent in warm-up.
	WarmupShare = 0.05
	// FitTolerance is the relative tolerance of L-BFGS.
	FitTolerance = 1e-8
	// StartTolerance is the relative tolerance of L-BFGS for starting values.
	StartTolerance = 1e-5
)

// Flexible families
//
// Penalties are ridge weights.
const (
	// KernelCentres is the default number of Gaussian bumps.
	KernelCentres = 48
	// KernelWidth is a bump's default width, in data radii.
	KernelWidth = 0.7
	// KernelPenalty is the default penalty on bump heights.
	KernelPenalty = 0.15
	// TrendPenalty is a trend's default roughness penalty.
	TrendPenalty = 0.01
	// TrendKnots is the most knots in a trend.
	TrendKnots = 32
	// NetworkWidth is the default number of hidden units.
	NetworkWidth = 48
	// NetworkPenalty is the scale c of a network's default penalty, c/(intervals − offset).
	NetworkPenalty = 0.05
	// PenaltyOffset is the offset in a network's default penalty, in intervals.
	PenaltyOffset = 0.75
	// LeastNetworkPenalty is the floor of an MLP's default penalty.
	LeastNetworkPenalty = 0.001
	// LeastGradientPenalty is the floor of a potential's or rotation's default penalty.
	LeastGradientPenalty = 0.02
	// CorrectionPenalty is the penalty multiplier for a sum's later parts.
	CorrectionPenalty = 10
	// DoseLength is the length over which a flexible drift varies with a known input, as a share of its measured range.
	DoseLength = 0.5
	// DepartureWeights is the most condition-specific weights per feature.
	DepartureWeights = 600
)

// Weights in a blend
const (
	// HalfWeightRatio is the residual variance, relative to the best, that halves a part's weight.
	HalfWeightRatio = 3
	// WeightExponent is the power of the residual variance by which weights decline.
	WeightExponent = 8
	// NegligibleWeight is the weight below which a part is dropped.
	NegligibleWeight = 0.05
	// FreeFieldWeight is the weight multiplier for kernel and MLP parts.
	FreeFieldWeight = 0.25
)
