// Package evidence says what the values of a column show: whether they are measurements, which of them are out of place, and how
// two sources of time relate. It knows no names and no files. NaN is a missing value throughout.
package evidence
