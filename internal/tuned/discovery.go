package tuned

// Discovery
//
// A score is the χ² plus an extended BIC penalty.
const (
	// DiscoverFeatures is the most features that discovery accepts.
	DiscoverFeatures = 12
	// NonlinearFeatures is the most features for which saturating terms and sines are tried.
	NonlinearFeatures = 6
	// CubicFeatures is the most features for which cubic terms are tried.
	CubicFeatures = 5
	// PairwiseFeatures is the most features for which bivariate non-polynomial terms are tried.
	PairwiseFeatures = 3
	// DiscoverParticles is the fewest particles per snapshot, on average.
	DiscoverParticles = 8
	// RemoteOrigin is the distance of zero from a feature's range, in those ranges, beyond which monomials count from its centre.
	RemoteOrigin = 3
	// DoubtfulOrigin is that distance beyond which the centre is tried too, if zero gives no sparse law.
	DoubtfulOrigin = 0.5
	// OriginStarts is the number of starts from which the origin of such a law is then sought.
	OriginStarts = 24
	// OriginResolution is the share of a spread to which that origin is rounded.
	OriginResolution = 0.01
	// DoseStartRatio is the greatest ratio of neighbouring starts for a half-saturating dose, unless that takes too many.
	DoseStartRatio = 2.5
	// DoseStarts is the most such starts.
	DoseStarts = 8
	// SparseTerms is the most terms for each feature of a sparse law.
	SparseTerms = 2
	// NonpolynomialOdds is the multiplier of prior odds against non-polynomial terms.
	NonpolynomialOdds = 4
	// LeastNonpolynomialOdds is the floor of the prior odds against non-polynomial terms.
	LeastNonpolynomialOdds = 300
	// ScaledNoiseCost is the cost of a noise that is not constant. Chance gains so much for a wrong kind in under 1% of studies.
	ScaledNoiseCost = 6
	// CoarseMisfit is the misfit at which only large terms matter.
	CoarseMisfit = 0.03
	// HopelessMisfit is the misfit at which auto abandons a start.
	HopelessMisfit = 0.04
	// RivalMargin is the score difference within which rivals are reported.
	RivalMargin = 10
	// SearchMargin is the score difference within which laws are kept.
	SearchMargin = 15
	// KeptLaws is the most laws kept.
	KeptLaws = 6
	// Proposals is the number of laws proposed per round and damping.
	Proposals = 3
	// BoldDamping is the ridge weight for distant proposals.
	BoldDamping = 3
	// CautiousDamping is the ridge weight for nearby proposals.
	CautiousDamping = 300
	// TabuPatience is the number of fruitless moves that ends a subset search.
	TabuPatience = 25
	// StartRounds is the most search rounds from a start.
	StartRounds = 10
	// UnsavedSteps is the number of fits and subset searches after which a search saves a checkpoint.
	UnsavedSteps = 100
	// MergeRounds is the most search rounds after merging or simplifying laws.
	MergeRounds = 6
)
