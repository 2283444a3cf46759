// Package datasets holds snapshots of a population: the [Data] type, its reader and writer for tidy
// CSV, and simulated examples whose true law is known.
package datasets
