// Package runcmd has the commands that use a run: report, plot, sample, evaluate, fates, velocity and growth.
package runcmd
