// Package paper tests the accuracy of sbirr on the data sets of Shen, Berlinghieri and Broderick (2025),
// by their protocol. "task accuracy" runs every case; "go test" runs the quick ones.
package paper
