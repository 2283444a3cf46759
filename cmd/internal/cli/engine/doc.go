// Package engine has the flags that say where many fits run, and shows their progress.
package engine
