package engine

import (
	"cmp"
	"fmt"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/sbirr/sbirr/cmd/internal/cli/flagset"
	"github.com/sbirr/sbirr/cmd/internal/jobs/batch"
)

// Flags say where many fits run, and mean the same in every command.
type Flags struct {
	set    *pflag.FlagSet
	Name   string
	Slurm  batch.Slurm
	DryRun bool
}

// FlagNames are those that Add declares. All but the first two are Slurm's.
var FlagNames = []string{
	"engine", "jobs", "partition", "account", "time-limit", "memory", "cpus", "array-size", "sbatch", "detach", "dry-run",
}

// Add declares the flags, which the help lists under the given title.
func (f *Flags) Add(cmd *cobra.Command, title string) {
	f.set = cmd.Flags()
	flagset.ListApart(cmd, title, func(set *pflag.FlagSet) {
		s := &f.Slurm
		set.StringVar(&f.Name, "engine", "local",
			"where the fits run, by `name`: local, on this machine's cores; or slurm, as one job array over a shared folder")
		set.IntVar(&s.Jobs, "jobs", 0, "run at most `N` at once (default: one for each core, but 1 for bench; with slurm, no limit)")
		set.StringVar(&s.Partition, "partition", "", "slurm: the partition's `NAME`")
		set.StringVar(&s.Account, "account", "", "slurm: the account's `NAME`")
		set.StringVar(&s.Time, "time-limit", "", "slurm: the `TIME` limit of an element of the array, such as 30 (minutes) or 2:00:00")
		set.StringVar(&s.Memory, "memory", "", "slurm: the memory `SIZE` of an element, such as 2G")
		set.IntVar(&s.CPUs, "cpus", 1, "slurm: `N` CPUs for an element")
		set.IntVar(&s.ArraySize, "array-size", 0,
			"slurm: at most `N` elements, each of which then runs several fits (default: the cluster's limit)")
		set.StringArrayVar(&s.Options, "sbatch", nil, "slurm: one more `OPTION` of sbatch, as in --sbatch=--qos=long; may be repeated")
		set.BoolVar(&s.Detach, "detach", false, "slurm: submit, and do not wait")
		set.BoolVar(&f.DryRun, "dry-run", false, "slurm: print the script, and do nothing else")
	})
}

// Check reports a bad value, or a flag that does not apply to the chosen engine.
func (f *Flags) Check() error {
	if f.Name != "local" && f.Name != "slurm" {
		return fmt.Errorf("--engine is %q; choose local or slurm", f.Name)
	}
	err := cmp.Or(flagset.OnlyFor(f.set, f.Name == "slurm", "--engine slurm", FlagNames[2:]...),
		flagset.Positive(f.set, "jobs", "cpus", "array-size"), f.Slurm.Check())
	f.DryRun = f.DryRun && f.set.Changed("dry-run")
	return err
}
