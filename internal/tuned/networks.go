package tuned

// Gene networks
//
// A gene's unit is about its value when it is on. A weight is a change in the log odds of a gene's activity.
const (
	// FloorShare is the share of the cells that lie under a gene's floor. A tenth as many of the highest are cut down when its unit is measured.
	FloorShare = 0.01
	// ScaleCells is the number of cells on which the floors and units are measured.
	ScaleCells = 8192
	// MostUnits is the value, in units, at which a gene is cut off.
	MostUnits = 6
	// LeastBurst is the least first guess at a gene's squared coefficient of variation.
	LeastBurst = 0.02
	// BurstSkew is the weight of the square of a normal number in the noise of a simulated step.
	BurstSkew = 0.3
	// Legs is about the least number of legs, of four time steps each, from the first snapshot to the last.
	Legs = 8
	// VarianceFloor is added to a gene's variance in a snapshot wherever that divides, in squared units.
	VarianceFloor = 0.03
	// PlainMeanWeight is the weight in the loss of a gene's own mean, beside 1 for each moment of the squashed genes.
	PlainMeanWeight = 0.3
	// EdgeNoise is the assumed standard deviation, for one cell, of the slope of the loss in one weight. It scales the L1 penalty.
	EdgeNoise = 0.13
	// StepNoise is the factor on the penalty for the error of the simulation, which grows with the root of the number of candidate regulators.
	StepNoise = 0.9
	// FewRegulators is the number of candidate regulators of a gene up to which that penalty is zero, and the learning rates hold as they are.
	FewRegulators = 30
	// AdaptiveOffset is added to the size of a weight's mean over the resamples, by which the last descents divide its penalty.
	AdaptiveOffset = 0.2
	// FirstLag is the start of the lag and the centre of its prior, in typical gaps between snapshots.
	FirstLag = 0.5
	// FirstDecay is the same for the decay rate, per typical gap.
	FirstDecay = 4
	// LagPrior is the standard deviation of the prior on the logarithm of the lag.
	LagPrior = 0.5
	// DecayPrior is the same for the decay rate.
	DecayPrior = 0.3
	// LevelPrior is the same for a gene's level, about its unit.
	LevelPrior = 0.05
	// BurstPrior is the same for a gene's noise, about that which its third moment shows.
	BurstPrior = 0.3
	// CooperativityPrior is the same for the cooperativity, about 1.
	CooperativityPrior = 2
	// ThresholdPrior is the same for the threshold, about a half.
	ThresholdPrior = 0.1
	// BatchCells is the number of cells that a step of a descent simulates for one condition.
	BatchCells = 32
	// ConditionsInStep is the most conditions that a step simulates.
	ConditionsInStep = 4
	// GeneSteps is the number of steps of a descent times that of the genes, within the next two limits.
	GeneSteps = 5000
	// FewestDescentSteps is the least number of steps.
	FewestDescentSteps = 250
	// MostDescentSteps is the greatest.
	MostDescentSteps = 600
	// ResampleRate is Adam's learning rate for a resample. It falls to zero over the second half of the steps.
	ResampleRate = 0.05
	// FinalRate is that of the last descents.
	FinalRate = 0.03
	// GradientMemory is Adam's β₁.
	GradientMemory = 0.8
	// SquareMemory is Adam's β₂.
	SquareMemory = 0.95
	// Resamples is the number of bootstrap samples of the cells, each with a descent of its own.
	Resamples = 8
	// FinalDescents is the number of descents on all cells, whose mean is the law.
	FinalDescents = 2
	// LeastStrength is the strength under which an edge counts as none.
	LeastStrength = 0.02
	// FoundWeight is the weight from which a resample has found an edge.
	FoundWeight = 1
	// StableShare is the share of the resamples that must find a stable edge.
	StableShare = 0.8
	// EdgeDiscoveryRate is the false discovery rate of the tests that two genes covary.
	EdgeDiscoveryRate = 0.05
	// SimulatedCells is the number of cells for each condition from which proteins are imputed, and on which the law is checked.
	SimulatedCells = 512
	// NetworkStep is the longest Euler step of a gene network's trajectories, as a share of its lag and of the lifetime of a gene.
	NetworkStep = 0.25
	// NetworkSteering is how far a bridge may steer a gene or a protein beyond its noise in a typical gap, as a share of its range.
	NetworkSteering = 0.25
)
