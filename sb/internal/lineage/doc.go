// Package lineage turns lineage barcodes and track ids into evidence for a law and its couplings.
//
// A link is one clone at two times. Each of its later members has one of three origins:
//
//   - It descends from one of the earlier members, as on a track.
//   - It descends from a sister of theirs that was not seen. That sister's state is predicted from theirs by a one-way
//     random-effects model, whose variance within clones comes from the sisters that were seen at one time.
//   - Its barcode is wrong, and it is any particle of its snapshot.
//
// One of the first two holds for the whole study. The share of wrong barcodes, and the size of the noise, are estimated by
// expectation–maximisation under a given reference.
package lineage
