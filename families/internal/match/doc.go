// Package match fits a law by simulating it: the simulated method of moments (McFadden 1989, Hansen 1982).
//
// The law carries each snapshot to the time of the next, with fixed random numbers. The residuals are the differences between
// the moments of the simulated and of the observed clouds. Weighted by the covariance that sampling gives them, their
// squares add up to a χ², which says both which law is better and whether it is good enough.
package match
