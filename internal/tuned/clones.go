package tuned

// Barcodes and tracks
//
// A link is one clone at two times, with no sighting in between.
const (
	// FewestLinks is the least number of links from which a law and σ are learned.
	FewestLinks = 10
	// MostLinks is the number of links, evenly picked, that a law is fitted to.
	MostLinks = 1500
	// CloneMembers is the most members of a clone at one time that stand for it.
	CloneMembers = 16
	// SisterPrior is the number of pairs of sisters at which a snapshot's own scatter counts as much as that of all snapshots.
	SisterPrior = 10
	// AncestorGain is the log likelihood, for each member, by which ancestors must beat unseen sisters where sisters were seen.
	AncestorGain = 0.25
	// MostWrong is the largest share of wrong barcodes. Without a limit, a poor law would call all of them wrong.
	MostWrong = 0.1
	// DoubtfulWrong is the prior probability of a wrong barcode, against which a member is finally judged.
	DoubtfulWrong = 0.005
	// LeastOwnNoise is the least share of the scatter along the links that is taken for noise, and not for the sisters' differences.
	LeastOwnNoise = 0.1
	// MostLinkWeight is the largest weight of the links beside the bridges. It is otherwise the root of the linked share of the particles.
	MostLinkWeight = 0.8
	// LinkPairs is the most antithetic pairs of paths that are drawn for one member of a link.
	LinkPairs = 4
	// AssociationSignificance is the level at which a clone's later members must be related to its earlier ones, for the links to be used.
	AssociationSignificance = 0.01
	// LinkMisfit is the share of the links' scatter that a rejected law must miss for a warning.
	LinkMisfit = 0.1
	// LinkSignificance is the level at which the links reject a law.
	LinkSignificance = 0.01
)
