// Package bench holds the speed benchmarks. Each times sbirr and a peer in Python, or a release, side by side, reports
// how many times faster sbirr is, and fails if that is under its target. "task bench" runs them.
package bench
