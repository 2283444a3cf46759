// Sbirr turns snapshots of a population into its trajectories and the law that moves it.
package main

import (
	"github.com/sbirr/sbirr/cmd/cli"
	"github.com/sbirr/sbirr/sb"
)

func main() { cli.Main(sb.Registry{}) }
