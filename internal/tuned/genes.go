package tuned

// Genes
const (
	// VariableGenes is how many highly variable genes the principal components are made of, as in Seurat. Data with no more columns keeps all.
	VariableGenes = 2000
	// VariableGeneCells is the fewest cells in which such a gene is seen. The dispersion of a rarer one only shows the depth of its cells.
	VariableGeneCells = 3
	// LargestLogCount is the largest value that is taken for the logarithm of a count: that of a million to the base 2.
	LargestLogCount = 20
	// ControlGenes is the most genes of a similar mean that each gene of a set is scored against, as in scanpy.
	ControlGenes = 50
	// ControlShare is the most that those may be of all genes: one of scanpy's 25 bins.
	ControlShare = 0.04
	// FoundGeneShare is the share of a set's genes that the data must have, or there is a warning.
	FoundGeneShare = 0.25
	// MostAssumedDays is the longest gap between snapshots at which times without a unit are taken for days, for rates from gene sets.
	MostAssumedDays = 10
	// StillExpressed is the share of its level in the controls above which a knocked-out gene gets a warning.
	StillExpressed = 0.5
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
