package tuned

// Batch effects
//
// A deviance is −2 log likelihood.
const (
	// BatchEvidence is the fall of the deviance from which batch effects are significant: the 1% point for two variances that cannot be negative.
	BatchEvidence = 7.3
	// ComponentPrice is the fall of the deviance for which one more kind of effect is kept: the 5% point for one such variance.
	ComponentPrice = 2.7
	// DriftErrorMargin is how far an error of the drift must lower the deviance below that of batch effects, to reject a law. Half as much
	// rejects the rival of no motion.
	DriftErrorMargin = 4
	// StillnessMargin is how far a law must beat no motion with batch effects, beyond the cost of its terms: odds of about 7 to 1.
	StillnessMargin = 4
	// BatchPrior is the scale of the half-normal prior, in that comparison, on the size of batch effects beside a law, in spreads.
	BatchPrior = 0.15
	// BelievedBatchEffect is the size that holds 95% of that prior. Without replicates, larger effects are taken for an error of the law.
	BelievedBatchEffect = StandardErrors * BatchPrior
	// StillShiftPrior is that scale for the shifts of a cloud that does not move, in its own widths.
	StillShiftPrior = 0.7
	// MostBatchEffects is the most shifts and gains that are solved for beside a law. Gains are the first to go.
	MostBatchEffects = 400
	// MostReplicates is the most dishes and batches that are compared.
	MostReplicates = 768
	// NegativeShare is how far below zero a positive feature may reach, as a share of its greatest value.
	NegativeShare = 0.1
)
