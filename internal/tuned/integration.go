package tuned

// Integration
//
// A rate is the spectral radius of the drift's Jacobian.
const (
	// StepTolerance is the error allowed in one step of a simulation, forecast or what-if, as a share of a variable's range.
	StepTolerance = 1e-7
	// NoiseTolerance is the further error allowed there, as a share of the step's noise.
	NoiseTolerance = 0.01
	// StiffAttempts is the number of explicit steps within one of the grid, beyond one for each variable, after which steps are implicit.
	StiffAttempts = 12
	// RoughStep is a time step times the upper-quartile rate, while a match searches.
	RoughStep = 0.5
	// FineStep is the longest such step otherwise. The noise's variance is off by a third of its square.
	FineStep = 0.35
	// LongestStep is the limit on an explicit time step times the fastest rate.
	LongestStep = 1.2
	// EulerGrowth is the exponent by which Euler steps may inflate a rotation between two snapshots, before bridges take implicit ones.
	EulerGrowth = 5
	// MatchSteps is the limit on the time steps of a match between two snapshots.
	MatchSteps = 1024
)
