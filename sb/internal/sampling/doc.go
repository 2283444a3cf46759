// Package sampling allows for snapshots that hold separate groups, such as cell types, in uneven shares.
//
// Each group of each snapshot gets one weight, both as the target of a bridge and as the source of the next. The weights minimise
//
//	Σ over intervals: the entropic transport cost + ρ · Σ over snapshots: KL(weighted shares ‖ observed shares).
//
// The penalty ρ comes from the data. Sampling errs anew at each time, while a real flow changes the shares steadily. So the roughness
// of the weights along the lineages measures how far the shares scatter, and ρ is raised as far as the weights vary by more than that.
package sampling
