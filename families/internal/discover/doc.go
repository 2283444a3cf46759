// Package discover searches for the few terms of a law, out of many candidates.
//
// A law's score is its χ² under matching, plus a cost for each term. From a start with many terms, the search linearises the χ² in
// the coefficients of all candidates, finds the best subsets of that regression, fits those by simulation, and goes on from
// the best.
package discover
