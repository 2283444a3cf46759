// Package datasets holds snapshots of a population: the [Data] type; readers for tables, NumPy arrays and AnnData; the
// preprocessing that turns genes into features; and simulated examples whose true law is known.
package datasets
