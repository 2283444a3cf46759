package tuned

// Intervals of fates
const (
	// MostFateDraws is the number of bootstrap draws on small data.
	MostFateDraws = 40
	// LeastFateDraws is the number on large data. Student's t widens the intervals for so few, by 8%.
	LeastFateDraws = 12
	// FateDrawPairs is the budget that sets the number in between: the pairs of cells in all couplings of all draws.
	FateDrawPairs = 40_000_000
	// FateDrawTolerance is the mass that the coupling of a draw may misplace. It is far below the sampling error of a share.
	FateDrawTolerance = 2e-3
	// CellsOfAKind is the least number of cells of each type that the bootstrap follows in large data, if there are so many.
	CellsOfAKind = 16
	// ReplicateVariance is the assumed variance between replicates, as a share of that between cells. It only sets how replicates of
	// unequal size are weighed against each other.
	ReplicateVariance = 0.03
)
