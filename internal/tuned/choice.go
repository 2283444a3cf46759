package tuned

// The auto estimator
//
// A misfit is how far a law misplaces particles in one gap between snapshots, in spreads of the data.
const (
	// MatchParticles is the least mean number of particles in a snapshot for moment matching.
	MatchParticles = 4
	// StartMisfit is the misfit from which a matched law is no better a start than Brownian motion.
	StartMisfit = 0.25
	// TrustedMisfit is the misfit under which a law is trusted to estimate the measurement error.
	TrustedMisfit = 0.03
	// Tether is how many standard errors the rounds may move a law that matches within sampling noise.
	Tether = 0.3
	// UnrefinedFeatures is the dimension from which a matched law is not refined.
	UnrefinedFeatures = 6
	// SearchedFeatures is the dimension up to which the default searches for equations. Above it, enough terms fit any snapshots.
	SearchedFeatures = 4
	// TermsPerFeature is the most terms that a compact law has for each feature.
	TermsPerFeature = 4
	// LeftOutSnapshots is the most snapshots on which a law that fails its test is compared with the blend.
	LeftOutSnapshots = 3
	// MostStillClusters is the most clusters whose changing shares are a rival to a law.
	MostStillClusters = 5
	// LittleExplained is the share of the change between snapshots that a law must explain to forecast.
	LittleExplained = 0.5
)
