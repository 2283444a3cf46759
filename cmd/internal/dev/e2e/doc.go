// Package e2e tests the built program from outside: killed, in a browser, and on a Slurm cluster.
package e2e
