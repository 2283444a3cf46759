package tuned

// Explaining a law
//
// A fixed point, a cycle or an influence is listed if the variants of the law have it too: other drifts that fit the snapshots as well.
const (
	// Variants is how many are drawn.
	Variants = 40
	// VariantsAgree is the share of them that must have a fixed point or a cycle.
	VariantsAgree = 0.8
	// VariantShift is how far a fixed point may move in a variant, as a root mean square in the spreads of the variables.
	VariantShift = 0.5
	// FalseInfluences is the false discovery rate among the listed influences.
	FalseInfluences = 0.05
	// FalseDrift is the level at which the snapshots must reject Brownian motion for a fitted drift to have any finding.
	FalseDrift = 0.001
	// VariantWaves is the number of random Fourier features in which a variant of a flexible drift differs from it.
	VariantWaves = 64
	// VariantRoughness is their size, as a share of the drift, over the root of the share of the change that the law leaves unexplained.
	VariantRoughness = 2
	// LeastVariantRoughness is their least size.
	LeastVariantRoughness = 0.1
	// VariantTests is the number of waves whose means it must keep, besides the first two moments.
	VariantTests = 32
	// TestFrequency is the typical frequency of those, in radians a spread.
	TestFrequency = 4
	// VariantRidgePower is the power of m/(m + n) that is the ridge on the covariance of m such moments of n particles.
	VariantRidgePower = 8
	// VariantEquations is the limit on such moments in all intervals.
	VariantEquations = 1536
)
