package tuned

// Stopping the rounds
//
// The objective has settled when it falls by less than the tolerance for each pair of snapshots.
const (
	// Rounds is the default limit on the rounds of refinement.
	Rounds = 100
	// Patience is the number of consecutive rounds over which the fall is measured. Both projections are approximate, so one is too few.
	Patience = 3
	// SmallTolerance is the tolerance for a family with few parameters.
	SmallTolerance = 0.002
	// LargeTolerance is the tolerance for a larger family that is fitted to its minimum.
	LargeTolerance = 0.01
	// AnchoredTolerance is the tolerance after a moment match within sampling noise.
	AnchoredTolerance = 0.02
	// NetworkTolerance is the tolerance for a network.
	NetworkTolerance = 0.05
	// MinibatchTolerance is the tolerance for any other family that is trained on minibatches.
	MinibatchTolerance = 0.1
	// StallTolerances is the rise of the objective, in tolerances, above which a fit has stalled and not settled.
	StallTolerances = 10
	// StallRise is the cap on that rise, for each pair of snapshots.
	StallRise = 0.4
)

// Effort of a round
const (
	// MaxPoints is the default limit on the particles of a snapshot between which bridges are solved.
	MaxPoints = 2048
	// SmallStepsPerGap is the number of time steps in the mean gap between snapshots, for a family with few parameters.
	SmallStepsPerGap = 100
	// StepsPerGap is that number for a larger family.
	StepsPerGap = 32
	// LeastSteps is the least number of time steps in a gap, and the number for a blend.
	LeastSteps = 16
	// UsualSteps is the default limit on the time steps in all gaps together.
	UsualSteps = 2000
	// SharedCovarianceFrom is the dimension from which all particles share one linearisation of the drift.
	SharedCovarianceFrom = 10
	// Pairs is the limit on the antithetic pairs of paths drawn from a snapshot.
	Pairs = 512
	// NetworkPairs is that limit for a network, whose minibatches would not read more.
	NetworkPairs = 256
	// FewPairs is that limit after a moment match within sampling noise, and the usual minimum.
	FewPairs = 48
	// Halvings is how often a step of the parameters is halved when the drift blows up.
	Halvings = 3
	// Doublings is how often the trust region of Anderson acceleration may double.
	Doublings = 6
	// PositiveFloor is the least value from which a positive parameter is refitted, as a share of its start.
	PositiveFloor = 1e-3
	// UnbalancedPenalty is the default price of growth. It lets a cluster triple sooner than move to another.
	UnbalancedPenalty = 0.25
)

// Networks in the rounds
//
// The relative residual is the mean square of the unexplained velocity, divided by its variance within an interval.
const (
	// Momentum is the share of the last change of the drift that is added to the next fit's targets.
	Momentum = 0.5
	// UnsuitedResidual is the relative residual above which a network may be unable to follow the snapshots.
	UnsuitedResidual = 2.5
	// UnsuitedRatio is the share of the previous round's relative residual above which it has stopped falling.
	UnsuitedRatio = 0.8
	// UnsuitedPenalty is the factor on the penalty of a network that meets both conditions.
	UnsuitedPenalty = 30
)

// Estimating σ in the rounds
const (
	// SigmaPairs is the number of coupled pairs of particles behind an estimate.
	SigmaPairs = 4800
	// SigmaIntervals is the least number of intervals among which those pairs are shared.
	SigmaIntervals = 8
	// SigmaFall is the largest factor by which σ falls in one round.
	SigmaFall = 3
	// SigmaFloor is the largest factor by which σ falls below its first guess.
	SigmaFloor = 30
	// SigmaChange is the least relative change of σ that is taken. It grows by a tenth in each round.
	SigmaChange = 0.02
	// SamplingGaps is the scatter, in noise variances, above which the gaps between two samples hide the noise and σ is not lowered.
	SamplingGaps = 3
	// SigmaRatio is the ratio between two features' matched σ above which each gets its own.
	SigmaRatio = 5
	// SteeringRatio is the ratio of a variable's own noise to the extra noise with which a bridge may steer it.
	SteeringRatio = 10
)
