// Package fitcmd has the commands that lead to a run: demo, simulate, inspect, families, compare and fit.
package fitcmd
