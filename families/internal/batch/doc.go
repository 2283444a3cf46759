// Package batch is the model of batch effects. A dish is the particles of one snapshot and one batch. Its measurements are
// y = gain·x + shift in each feature, where only positive features have a gain. The shift and the logarithm of the gain are Gaussian,
// and each is the sum of the dish's own part and of a part that its batch has at all times.
//
// Dishes of one snapshot are replicates, and show their differences without any law. What they have in common is left to a law,
// or to a smooth trend. A first snapshot that several conditions share was measured once, so its copies count once and have one effect.
package batch
