package tuned

// Compensation of FCS files
//
// The evidence is the logarithm of the odds that a file's values are raw, and not compensated already.
const (
	// SpilloverEvents is the most events of one file that are weighed.
	SpilloverEvents = 4096
	// BrightSpill is the number of standard deviations of noise that the spill into a channel must exceed, for an event to count.
	BrightSpill = 3.5
	// FewestBright is the least number of such events from which a channel gives evidence.
	FewestBright = 5
	// MatrixError is the usual relative error of an entry of the matrix.
	MatrixError = 0.15
	// MatrixOffset is the usual absolute error of an entry, which decides for the smallest ones.
	MatrixOffset = 0.003
	// UnrelatedSpread is the usual correlation, in either direction, of markers that have nothing to do with each other.
	UnrelatedSpread = 0.2
	// FloorRange is the range of a marker's least amount, in units of the spill into its channel, where no cell lacks it.
	FloorRange = 4
	// NoisierDetector is the factor by which one detector's noise may exceed another's, unless its negative values show more.
	NoisierDetector = 3
	// Autofluorescence is the largest mean of a channel without dye, in standard deviations of its noise.
	Autofluorescence = 2
	// DarkCorrelation is the usual correlation, in either direction, of the noise of two detectors.
	DarkCorrelation = 0.05
	// RawOdds is the prior odds that a file with a matrix holds raw values, as the standard asks.
	RawOdds = 4
	// SureOdds is the least posterior odds at which the choice for a study draws no warning.
	SureOdds = 10
	// DissentOdds is the least odds, from its own values, at which a file is treated unlike the others.
	DissentOdds = 100
	// LargestTransformed is the largest value that arcsinh, logicle or a logarithm makes of a cytometer's.
	LargestTransformed = 16
	// LargestDisplay is the largest value on any display scale, such as FlowJo's biexponential one of 4,096 channels.
	LargestDisplay = 8192
)
