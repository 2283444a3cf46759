// Package jobcmd has the commands for many runs: sweep, bench, status and cancel.
package jobcmd
