package tuned

// The weak form
//
// A width is a feature's standard deviation within a snapshot.
const (
	// WeakParticles is the particle budget for all snapshots.
	WeakParticles = 8192
	// Waves is the most frequencies of sines and cosines in each feature.
	Waves = 3
	// WaveFrequency is the lowest of them, in radians per width. The others are its multiples.
	WaveFrequency = 0.7
	// WaveParticles is the number of particles in a snapshot for each frequency.
	WaveParticles = 30
	// BorrowedParticles is the weight of all snapshots' mean covariance in that of one, in particles.
	BorrowedParticles = 20
	// FirstMisfit is the misfit that the first pass allows for, in spreads.
	FirstMisfit = 0.1
	// WeakPairs is the most covariances that are followed.
	WeakPairs = 512
	// WeakLoss is the factor on the mean squared residual beside a penalty, except for a network.
	WeakLoss = 10
	// SigmaPrecision is the relative standard error under which a σ that is found without a family is taken.
	SigmaPrecision = 0.15
	// WeakPasses is the most passes, each with the misfit that the one before has left.
	WeakPasses = 3
	// WeakSteps is the most Levenberg–Marquardt steps in a pass.
	WeakSteps = 60
)
