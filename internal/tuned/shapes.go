package tuned

// The change of shape
const (
	// ShapeFrequency is the lowest frequency, per standard deviation, at which the characteristic functions of two clouds are compared.
	ShapeFrequency = 0.7
	// ShapeHarmonics is the number of its multiples. The highest shows a split into two modes.
	ShapeHarmonics = 4
	// ShapeGroups is the number of groups into which a snapshot is cut, to tell a change from sampling noise.
	ShapeGroups = 16
	// ShapeSample is the most particles of a snapshot that are compared.
	ShapeSample = 2048
	// MeasurableShape is the least change, in standard errors, of which a share is given. The share is then good to about a fifth.
	MeasurableShape = 5
	// ComponentParticles is the fewest particles for each feature from which independent components are sought.
	ComponentParticles = 50
	// ComponentSteps is the most iterations of that search.
	ComponentSteps = 40
)
