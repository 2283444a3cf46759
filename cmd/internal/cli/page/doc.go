// Package page lays out text and tables for a terminal.
package page
