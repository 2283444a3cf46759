package tuned

// The weak form in many dimensions
const (
	// ProjectedParticles is the particle budget for all snapshots.
	ProjectedParticles = 16384
	// FalseDirections is the false discovery rate among the learned directions.
	FalseDirections = 0.2
	// Replicas is the number of random parts of a snapshot by which the sampling error of its tests is measured.
	Replicas = 8
	// PartParticles is the least size of such a part, unless that is over half of the snapshot.
	PartParticles = 100
	// LogVariancePrior is the prior variance of log σ² about its guess.
	LogVariancePrior = 5
	// ProjectedLeast is the fewest particles with which a snapshot takes part.
	ProjectedLeast = 64
	// ProjectedFeatures is the most features in which a fit tries the weak form unasked.
	ProjectedFeatures = 200
	// ProjectedSize is the same limit on the features times the snapshots. Both bound the memory.
	ProjectedSize = 2000
	// ProjectedFloor is the least variance of a snapshot along a direction, as a share of the mean one.
	ProjectedFloor = 0.05
	// ProjectedBorrowed is the weight of all snapshots' mean covariance in that of one, in particles.
	ProjectedBorrowed = 100
	// TestRidge is the share that is added to each test's variance, since the waves of one direction are nearly collinear.
	TestRidge = 0.03
	// HigherMomentVariance is the factor on the variance of a pair's higher moments, whose errors are correlated and are taken as independent.
	HigherMomentVariance = 4
	// UncorrectedBias is the share of the bias from sampling error that is left in, times the root of a snapshot's size. It keeps the estimate stable.
	UncorrectedBias = 5
	// PassContraction is the greatest share of the curvature along a pass's step that the correction may take off.
	PassContraction = 0.6
	// CorrectedWaveParticles is the number of particles in a snapshot for each frequency of the drift at which that bias is corrected.
	CorrectedWaveParticles = 300
	// FirstProjectedMisfit is the share of the change between snapshots that a law is expected to miss, before any fit.
	FirstProjectedMisfit = 0.003
	// PassSteps is the number of optimiser steps in a pass.
	PassSteps = 20
	// PassGain is the fall of χ² in a step under which a pass ends sooner.
	PassGain = 0.5
	// HeldPasses is the number of first passes in which σ stays at its guess.
	HeldPasses = 2
	// TrialPasses is the number of passes before which no fit is given up.
	TrialPasses = 6
	// FarBehind is the ratio of Akaike's criteria at which one set of directions is then dropped for another.
	FarBehind = 3
	// MostPasses is the limit on the passes.
	MostPasses = 24
	// PassTolerance is the relative change of the drift and of σ under which the passes end after the trial. It grows with their number.
	PassTolerance = 0.02
	// ProjectedSigmaPrecision is the relative error of σ above which it is called assumed.
	ProjectedSigmaPrecision = 0.08
	// HopelessShape is the share of the change of shape that a law may miss in the weak form, and still be run alone.
	HopelessShape = 0.5
	// HopelessPasses is the number of passes in a row that must miss more, for a fit to be given up. A single one may while the prior is forming.
	HopelessPasses = 3
	// FoundShape is the share of the change of shape that a law from the weak form must explain when run alone, to be taken.
	FoundShape = 0.75
	// FoundChange is the share of the whole change that it must explain, unless it is adequate.
	FoundChange = 0.9
	// FoundSteps is the number of Runge–Kutta steps in an interval when it is run alone.
	FoundSteps = 4
	// FoundIntervals is the fewest intervals from which the default takes such a law.
	FoundIntervals = 3
	// FisherProbes is the number of random gradients from which a pass estimates the Fisher information.
	FisherProbes = 16
	// FirstWeightVariance is the prior variance of a layer's outputs, for inputs of variance one, before it is learned.
	FirstWeightVariance = 0.1
	// PriorStep is the greatest factor by which one pass changes a prior variance.
	PriorStep = 10
	// RidgeDegree is the degree of a ridge network's function of each coordinate.
	RidgeDegree = 8
	// CouplingDegree is that of the activation through which its coordinates drive each other.
	CouplingDegree = 4
)
