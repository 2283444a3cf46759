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
	// SkewPrior is the prior on the skew of an error in the equations, which is 0 if that is Gaussian and 1 if it is log-normal.
	SkewPrior = 1
	// SigmaGuessDivisor is a snapshot's width over the diffusion first guessed per interval.
	SigmaGuessDivisor = 3
	// DominantError is the error's share of variance above which priors narrow.
	DominantError = 0.75
	// NarrowingCost is the rise in χ² that rejects narrowed priors.
	NarrowingCost = 10
)

// Moments
const (
	// SnapshotParticles is the most particles matched per snapshot, while searching.
	SnapshotParticles = 512
	// SeriesParticles is the particle budget for all snapshots.
	SeriesParticles = 4096
	// LeastParticles is the smallest per-snapshot budget.
	LeastParticles = 48
	// WholeParticles is the particle budget of a final fit, and of its test.
	WholeParticles = 32768
	// JointFeatures is the dimension up to which all products of principal axes are always compared.
	JointFeatures = 3
	// ShapeParticles is the fewest particles for the third and fourth moment of each feature.
	ShapeParticles = 30
	// PairsPerFeature is the most covariances for each feature, where not all are compared.
	PairsPerFeature = 3
	// QuadraticMoments is the most moments up to degree two for which all are compared.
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
	// ProfiledUnknowns is the most undetermined values that are profiled, for the standard errors of the others.
	ProfiledUnknowns = 4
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
	// SyntheticParticles is the least number of simulated particles behind it, for each moment of a snapshot.
	SyntheticParticles = 10
	// SlopeWork is the budget of a Jacobian, in paths × intervals × features × parameters.
	SlopeWork = 4e6
	// SlopePaths is the fewest paths per interval for a Jacobian.
	SlopePaths = 128
	// RoughSlopePaths is about the most paths per interval for a Jacobian that only steers a search.
	RoughSlopePaths = 256
	// CrossFits is the most times that the final equations are set up and solved.
	CrossFits = 4
	// SettledMove is the move of each value, in standard errors, under which they are not set up again.
	SettledMove = 2
	// FarValue is the change of a standardised value that leaves it undetermined, if the snapshots do not show it.
	FarValue = 2
	// NullDraws is the number of random halvings of the snapshots behind a test and the standard errors.
	NullDraws = 256
	// ScreenParticles is the number of particles per snapshot on which random starts are screened.
	ScreenParticles = 32
	// ScreenWork is the budget of those starts, in starts × intervals × features × parameters.
	ScreenWork = 20000
	// LeastScreened is the fewest of them.
	LeastScreened = 4
	// MostScreened is the most of them.
	MostScreened = 48
	// ScreenSteps is the most Levenberg–Marquardt steps from each.
	ScreenSteps = 12
	// ScreenMisfit is the misfit that their weights allow for.
	ScreenMisfit = 0.05
	// SameMinimum is the relative difference of χ² under which two of them have found the same minimum.
	SameMinimum = 0.03
	// SameStart is the difference of standardised values under which two of them count as one start.
	SameStart = 0.2
	// ScreenFinalists is the most that are then fitted in full.
	ScreenFinalists = 3
)

// What counts as evidence
const (
	// RepeatChance is the chance under which a snapshot's repeated rows are taken for copies.
	RepeatChance = 1e-6
	// OutlierGap is the gap to all other particles, in their standard deviations, beyond which one is an outlier.
	OutlierGap = 4
	// MostOutliers is the most outliers at one end of a feature. More are a population.
	MostOutliers = 3
	// DebrisShare is the largest share of the rows that is taken for debris. More are a population.
	DebrisShare = 0.04
	// DebrisSample is the size of the even sample of a snapshot in which the neighbours of a row are sought.
	DebrisSample = 256
	// LightestTail is the least Pareto index that is assumed of the distances between neighbours. A Gaussian cloud has about this.
	LightestTail = 0.1
	// HeavierTail is the factor by which a law's own tail may grow heavier beyond the ranks at which its index is estimated.
	HeavierTail = 2
	// DebrisEvidence is the log likelihood ratio against such a tail above which there is debris.
	DebrisEvidence = 6
)
