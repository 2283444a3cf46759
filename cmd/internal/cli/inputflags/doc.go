// Package inputflags has the flags that say how to read data.
package inputflags
