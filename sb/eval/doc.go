// Package eval judges fits: by their distance to snapshots that they have not seen ([HeldOut]), against other
// families ([Choose], [Compare]), and by how much they change with another sample of the population ([Bootstrap]).
// It also gives their response to a dose, with its uncertainty ([Responses]).
//
// The JSON names of its types are those of a run's summary.json.
package eval
