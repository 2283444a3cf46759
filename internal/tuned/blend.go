package tuned

// Fitting a blend
//
// Each part is fitted to a sample. Its residual is the variance of the velocities that it leaves unexplained.
const (
	// PartPoints is the size of the sample, in particles of all snapshots.
	PartPoints = 2048
	// PartLeastPoints is the least sample of one snapshot.
	PartLeastPoints = 64
	// PartMostPoints is the largest sample of one snapshot.
	PartMostPoints = 256
	// PartPairs is the limit on the antithetic pairs of paths in all intervals. One interval gets at most a third.
	PartPairs = 384
	// WidePartPairs is that limit above SearchedFeatures, where fewer paths leave the fates depending on the seed.
	WidePartPairs = 1152
	// SpacingFactor is the least noise of one interval above SearchedFeatures, in distances from a particle to its nearest neighbour.
	SpacingFactor = 1.4
	// PartRounds is the limit on a part's rounds, for each 100 rounds that the fit is allowed.
	PartRounds = 25
	// PartPatience is Patience for a part, whose last small gains are lost in the mean of all parts.
	PartPatience = 2
	// WidePartRounds is that limit above SearchedFeatures, where rounds cost more and gain less.
	WidePartRounds = 10
	// PartSharedCovarianceFrom is SharedCovarianceFrom for a blend and its parts.
	PartSharedCovarianceFrom = 6
	// MixedUnits is the ratio between two features' spreads above which each gets its own σ.
	MixedUnits = 20
	// ResidualAtRisk is the ratio to the least residual above which a part is also judged by simulation.
	ResidualAtRisk = 2
	// ExplainsMore is the extra share of the change that such a part must explain to keep its weight.
	ExplainsMore = 0.03
	// ForecastResidual is the residual above which a blend is too noisy to forecast.
	ForecastResidual = 0.05
	// BacktestLeast is the least number of earlier snapshots from which a backtest predicts the last.
	BacktestLeast = 3
	// BacktestMost is the largest such number.
	BacktestMost = 8
	// BacktestGain is the factor by which that prediction must beat standing still, in energy distance.
	BacktestGain = 2
)
