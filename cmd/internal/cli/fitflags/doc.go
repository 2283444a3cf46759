// Package fitflags turns the flags of fit, demo, compare and sweep into the options of the library.
package fitflags
