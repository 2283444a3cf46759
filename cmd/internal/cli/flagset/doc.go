// Package flagset declares, checks and reads flags, whichever command they belong to.
package flagset
