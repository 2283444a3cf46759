package tuned

// Several starts
//
// Two drifts are compared by their distance as a share of the larger.
const (
	// DrawsPerStart is the number of random parameter sets screened for each start.
	DrawsPerStart = 24
	// ScreenedParticles is the number of particles of each snapshot that screen one.
	ScreenedParticles = 12
	// StartsApart is the distance that the chosen starts keep where they can.
	StartsApart = 0.3
	// SameDrift is the distance under which two starts have met.
	SameDrift = 0.08
	// CutEvery is the number of rounds after which the worse half of the starts is dropped.
	CutEvery = 4
	// Finalists is the number of starts that are never dropped.
	Finalists = 3
	// StartsStepFactor is the factor on the number of time steps, because the starts look for fast drifts.
	StartsStepFactor = 4
)
