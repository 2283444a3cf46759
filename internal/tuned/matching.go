package tuned

// Tests of a match
//
// A misfit is a displacement in standard deviations of the data.
const (
	// Significance is the level of the tests for adequacy and measurement error.
	Significance = 0.01
	// LatentSignificance is the level of the measurement-error test with hidden variables or state-dependent noise.
	LatentSignificance = 0.1
	// PoolingSignificance is the level for rejecting a shared σ or error size.
	PoolingSignificance = 0.001
	// TestsPerParameter is the fewest moments per fitted parameter for a test.
	TestsPerParameter = 3
	// CriticalScore is the z-score at which a χ² or score test rejects.
	CriticalScore = 3
	// StandardErrors is the z-score at which a parameter or its bias is significant.
	StandardErrors = 2
	// ResampleAllowance is the multiplier of a bootstrap resample's critical χ².
	ResampleAllowance = 3
	// ExactMisfit is the misfit attributed to time discretisation.
	ExactMisfit = 2e-4
	// NearbyMisfit is the largest misfit for centring moments on the simulation.
	NearbyMisfit = 0.02
	// SuspectMisfit is the largest misfit for suspecting measurement error.
	SuspectMisfit = 0.1
)

// Priors of a match
//
// Each prior is Gaussian, and is given by its standard deviation.
const (
	// ParameterPrior is the prior on a standardised parameter.
	ParameterPrior = 10
	// ShapePrior is the prior on a standardised non-coefficient parameter in discovery.
	ShapePrior = 3
	// NarrowPrior is the prior on a standardised parameter early in a fit.
	NarrowPrior = 1
	// LogSizePrior is the prior on log σ and log error.
	LogSizePrior = 2
	// InitialPrior is the prior on the initial distribution, in snapshot widths.
	InitialPrior = 3
	// SigmaGuessDivisor is a snapshot's width over the diffusion first guessed per interval.
	SigmaGuessDivisor = 3
	// DominantError is the error's share of variance above which priors narrow.
	DominantError = 0.75
	// NarrowingCost is the rise in χ² that rejects narrowed priors.
	NarrowingCost = 10
)

// Moments
const (
	// SnapshotParticles is the most particles matched per snapshot.
	SnapshotParticles = 512
	// SeriesParticles is the particle budget for all snapshots.
	SeriesParticles = 4096
	// LeastParticles is the smallest per-snapshot budget.
	LeastParticles = 48
	// MomentAxes is the most principal axes compared.
	MomentAxes = 32
	// QuadraticMoments is the most moments, up to degree two.
	QuadraticMoments = 80
	// HigherMoments is the most moments, with higher degrees.
	HigherMoments = 36
	// MomentSaturation is where coordinates saturate, in standard deviations.
	MomentSaturation = 3
)

// Effort of a match
const (
	// RoughPaths is the number of paths per interval while searching.
	RoughPaths = 200
	// FinePaths is the number of paths per interval in the final fit.
	FinePaths = 900
	// CheckPaths is the number of paths per interval for testing a law.
	CheckPaths = 1024
	// StatePaths is the number of paths for imputing true states.
	StatePaths = 4096
	// InitialParticles is the most particles representing the initial distribution.
	InitialParticles = 192
	// HiddenStarts is the most starts tried with hidden variables.
	HiddenStarts = 8
	// StartJitter is a random start's standard deviation, in standardised parameters.
	StartJitter = 0.7
	// ExtendSteps is the most Levenberg–Marquardt steps after adding snapshots.
	ExtendSteps = 5
	// SettleSteps is the most Levenberg–Marquardt steps after reweighting.
	SettleSteps = 6
	// RivalSteps is the most Levenberg–Marquardt steps for an alternative model.
	RivalSteps = 8
	// PoolSteps is the most Levenberg–Marquardt steps after pooling σ.
	PoolSteps = 10
	// Reweightings is the most updates of the weight matrix.
	Reweightings = 8
	// TestRepeats is the number of extra simulations averaged for a test.
	TestRepeats = 3
	// SlopeRepeats is the number of simulations averaged for a Jacobian.
	SlopeRepeats = 6
	// ComparisonRepeats is the number of simulations averaged to compare nested models.
	ComparisonRepeats = 16
	// SyntheticSeries is the number of simulated data sets behind the weight matrix.
	SyntheticSeries = 5
)
