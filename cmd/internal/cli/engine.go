package cli

import (
	"cmp"
	"fmt"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/sbirr/sbirr/cmd/internal/jobs/batch"
)

// engineFlags say where many fits run, and mean the same in every command.
type engineFlags struct {
	set    *pflag.FlagSet
	name   string
	slurm  batch.Slurm
	dryRun bool
}

// engineFlagNames are those that add declares. All but the first two are Slurm's.
var engineFlagNames = []string{"engine", "jobs", "partition", "account", "time-limit", "memory", "cpus", "array-size", "sbatch", "detach", "dry-run"}

func (f *engineFlags) add(cmd *cobra.Command, title string) {
	f.set = cmd.Flags()
	listApart(cmd, title, func(set *pflag.FlagSet) {
		s := &f.slurm
		set.StringVar(&f.name, "engine", "local", "where the fits run, by `name`: local, on this machine's cores; or slurm, as one job array over a shared folder")
		set.IntVar(&s.Jobs, "jobs", 0, "run at most `N` at once (default: one for each core, but 1 for bench; with slurm, no limit)")
		set.StringVar(&s.Partition, "partition", "", "slurm: the partition's `NAME`")
		set.StringVar(&s.Account, "account", "", "slurm: the account's `NAME`")
		set.StringVar(&s.Time, "time-limit", "", "slurm: the `TIME` limit of an element of the array, such as 30 (minutes) or 2:00:00")
		set.StringVar(&s.Memory, "memory", "", "slurm: the memory `SIZE` of an element, such as 2G")
		set.IntVar(&s.CPUs, "cpus", 1, "slurm: `N` CPUs for an element")
		set.IntVar(&s.ArraySize, "array-size", 0, "slurm: at most `N` elements, each of which then runs several fits (default: the cluster's limit)")
		set.StringArrayVar(&s.Options, "sbatch", nil, "slurm: one more `OPTION` of sbatch, as in --sbatch=--qos=long; may be repeated")
		set.BoolVar(&s.Detach, "detach", false, "slurm: submit, and do not wait")
		set.BoolVar(&f.dryRun, "dry-run", false, "slurm: print the script, and do nothing else")
	})
}

func (f *engineFlags) check() error {
	if f.name != "local" && f.name != "slurm" {
		return fmt.Errorf("--engine is %q; choose local or slurm", f.name)
	}
	err := cmp.Or(onlyFor(f.set, f.name == "slurm", "--engine slurm", engineFlagNames[2:]...), positive(f.set, "jobs", "cpus", "array-size"), f.slurm.Check())
	f.dryRun = f.dryRun && f.set.Changed("dry-run")
	return err
}
