package tuned

// Uneven sampling
//
// Costs are squared distances, in units of the variances of two adjacent snapshots together.
const (
	// SamplingPoints is the sample from which the weights are estimated, in particles of all snapshots.
	SamplingPoints = 4096
	// SamplingLeastPoints is the least sample of one snapshot.
	SamplingLeastPoints = 100
	// SamplingMostPoints is the largest sample of one snapshot.
	SamplingMostPoints = 400
	// GroupPartSize is the mean number of particles in one of the k-means parts that groups are joined from.
	GroupPartSize = 15
	// GroupParts is the largest number of such parts in a snapshot.
	GroupParts = 24
	// GroupSeparation is the distance between two groups' means, in standard deviations, above which they are separate. The halves of a uniform segment have √12.
	GroupSeparation = 3.5
	// LoosestPenalty is the least price of a nat of reweighting. It rises once the squared motion that the drift misses exceeds it.
	LoosestPenalty = 0.05
	// SamplingSlack is the ratio of the variance of the log weights to their roughness, up to which all of it is taken for sampling.
	SamplingSlack = 2
	// SamplingBlur is the entropic regularisation of the plans from which the weights are estimated.
	SamplingBlur = 0.02
	// SamplingRidge is the ridge penalty on the slopes of their affine drift.
	SamplingRidge = 0.01
	// SamplingShift is the mean squared shift of the snapshots that uneven shares may cause. Half of such a shift is taken for motion.
	SamplingShift = 0.15
	// SamplingSignificance is the level at which shares are said to differ by more than counting explains.
	SamplingSignificance = 0.001
	// JumpShare is the share of a snapshot that balanced bridges must move between separate groups for a warning.
	JumpShare = 0.05
)
