package tuned

// Genes
const (
	// VariableGenes is how many highly variable genes the principal components are made of, as in Seurat. Data with no more columns keeps all.
	VariableGenes = 2000
	// VariableGeneCells is the fewest cells in which such a gene is seen. The dispersion of a rarer one only shows the depth of its cells.
	VariableGeneCells = 3
	// LargestLogCount bounds values that are taken for logarithms of counts: it is that of a million to the base 2.
	LargestLogCount = 20
)
