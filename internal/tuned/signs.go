package tuned

// Warnings about a fit
const (
	// CoarseSteps is the number of time steps in a gap under which the parameters describe the steps and not a continuous drift.
	CoarseSteps = 5
	// RunOff is the factor by which a positive parameter may leave its start.
	RunOff = 1e4
	// HarmlessBias is the relative shift of a parameter that undetected measurement error may cause.
	HarmlessBias = 0.2
	// RestLeastParticles is the least snapshot on which a population is tested for being at rest.
	RestLeastParticles = 20
	// RestParticles is the sample of each snapshot in that test.
	RestParticles = 128
	// WidthSnapshots is the least number of snapshots on which a constant width is taken for a sign of measurement error.
	WidthSnapshots = 5
	// WidthParticles is the least snapshot in that test.
	WidthParticles = 30
	// WidthSlack is how much the log width may vary beyond sampling noise, and still be constant.
	WidthSlack = 0.04
	// WidthRatio is the largest suspect width, in distances that σ diffuses in one gap.
	WidthRatio = 3
	// DeterminedParameters is the most parameters that are examined for being undetermined.
	DeterminedParameters = 200
	// SameEnds is the distance, in spreads, under which two parameter sets move a cloud alike in that test.
	SameEnds = 0.3
)
