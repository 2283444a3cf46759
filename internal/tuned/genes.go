package tuned

// Genes
const (
	// VariableGenes is how many highly variable genes the principal components are made of, as in Seurat. Data with no more columns keeps all.
	VariableGenes = 2000
	// VariableGeneCells is the fewest cells in which such a gene is seen. The dispersion of a rarer one only shows the depth of its cells.
	VariableGeneCells = 3
	// LargestLogCount is the largest value that is taken for the logarithm of a count: that of a million to the base 2.
	LargestLogCount = 20
)

// Batch effects in principal components
const (
	// AlignLeastCells is the fewest cells with which a batch is compared in a snapshot. Fewer may be strays from another time.
	AlignLeastCells = 10
	// AlignMostCells is the most cells of one batch and snapshot among which neighbours are sought.
	AlignMostCells = 500
	// AlignNeighbours is the share of another batch's cells that are a cell's neighbours. A rarer kind of cell is also paired with others.
	AlignNeighbours = 0.1
	// AlignComponents is the fewest principal components in which neighbours are sought, if there are so many columns.
	AlignComponents = 30
	// AlignPartners is the most batches of a snapshot with which all its others are compared.
	AlignPartners = 8
	// AlignRounds is the most times that the neighbours are sought anew.
	AlignRounds = 50
	// AlignTolerance is the change of the shifts at which that stops, as a share of the distance between neighbours.
	AlignTolerance = 0.002
)
