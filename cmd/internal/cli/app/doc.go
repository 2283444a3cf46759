// Package app is what all commands share: their outputs, their messages, the global flags and the registry.
package app
