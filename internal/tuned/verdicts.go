package tuned

// Other verdicts
const (
	// ReachedDistance is the energy distance, in spreads, within which a trained bridge reaches its snapshot.
	ReachedDistance = 0.01
	// ReachedExcess is the relative excess of spread that its paths may have.
	ReachedExcess = 0.35
	// BrownianMargin is the share by which a drift must beat Brownian motion in a comparison. Less is within the sampling noise of W2.
	BrownianMargin = 0.05
	// NegligibleError is the share of the best baseline's energy distance under which a held-out prediction is called reliable, although large
	// snapshots show it to be inexact.
	NegligibleError = 0.1
	// FewTested is the number of particles in a snapshot up to which a law that passes its test is not called reliable. Nearly all laws that
	// passed without a needed term in the calibration had no more.
	FewTested = 25
	// LargeJump is the share of a snapshot that must jump between separate groups for the fates to be called not reliable.
	LargeJump = 0.1
	// DecidedFate is the probability from which a particle is not undecided.
	DecidedFate = 0.9
	// GapSignificance is the level at which a gap sets a small cluster apart from the tail of a larger one.
	GapSignificance = 0.01
	// TailSpacings is how many spacings below such a gap give the scale of that tail.
	TailSpacings = 20
	// StrayShare is the share of a what-if's trajectories that may leave the data without a warning.
	StrayShare = 0.1
	// DominantSpread is the ratio to the median spread at which the reader warns of a feature's scale.
	DominantSpread = 100
	// ScreenedColumns is the width of a table above which the reader checks only its ends.
	ScreenedColumns = 500
	// ScreenedAtEnds is the number of columns checked at each end.
	ScreenedAtEnds = 20
)
