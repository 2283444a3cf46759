// Package metrics measures how far apart two clouds of points are. The clouds may differ in size, and
// every point of a cloud weighs the same.
package metrics
