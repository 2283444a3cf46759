// Package tuned holds the constants that were chosen by experiment, and do not follow from a formula. Changing one changes the
// model that a seed gives.
//
// docs/constants.md is made from this package: each group of constants is a section under its comment, and each constant a row.
package tuned
