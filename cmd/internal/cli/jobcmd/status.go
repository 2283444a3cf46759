package jobcmd

import (
	"errors"
	"fmt"
	"io/fs"
	"runtime"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/sbirr/sbirr/cmd/internal/cli/app"
	"github.com/sbirr/sbirr/cmd/internal/cli/engine"
	"github.com/sbirr/sbirr/cmd/internal/cli/flagset"
	"github.com/sbirr/sbirr/cmd/internal/cli/page"
	"github.com/sbirr/sbirr/cmd/internal/jobs/batch"
	"github.com/sbirr/sbirr/cmd/internal/jobs/sweep"
	"github.com/sbirr/sbirr/cmd/internal/store/jsonfile"
)

func openBatch(output string) (*batch.Batch, error) {
	folder, err := batch.In(output)
	if err != nil {
		return nil, err
	}
	b, err := batch.Open(folder)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s has no tasks; name the -o folder of a sweep, of a bench, or of a fit whose --bootstrap is under way",
			output)
	}
	return b, err
}

// Status returns the command "sbirr status".
func Status(a *app.App) *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:     "status DIR",
		Short:   "Show how far a sweep, a bench or a bootstrap has come",
		Long:    "Show how far a sweep, a bench or a bootstrap has come, and which tasks failed. Once nothing is at\nwork on a sweep, this also writes its results.csv.",
		Example: "  sbirr status sweep",
		Args:    app.Takes(1, 1, "the output folder of a sweep, a bench or a fit"),
		RunE: func(cmd *cobra.Command, args []string) error {
			b, err := openBatch(args[0])
			if err != nil {
				return err
			}
			status, err := b.Status(cmd.Context())
			if err != nil {
				return err
			}
			var p page.Page
			p.Line("Of %s: %s.", page.Count(len(b.Tasks), "task"), status)
			if status.Job != "" {
				p.Line("Slurm's job %s is at work on them.", status.Job)
			}
			p.Write(engine.Troubles(status))
			idle, next := status.Counts[batch.Running]+status.Counts[batch.Waiting] == 0, "To run the rest"
			if status.Counts[batch.Done] == len(b.Tasks) {
				next = "To gather the results"
			}
			if s, err := sweep.Open(args[0]); idle && err == nil {
				results, err := s.Gather(status)
				if err != nil {
					return err
				}
				writeRanking(&p, results, args[0])
				if status.Counts[batch.Done] == len(b.Tasks) {
					next = ""
				}
			}
			if idle && next != "" {
				p.Line("%s: %s", next, b.Command)
			}
			if asJSON {
				return jsonfile.Write(a.Stdout, status)
			}
			return p.Print(a.Stdout)
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, flagset.JSONHelp)
	return cmd
}

// Cancel returns the command "sbirr cancel".
func Cancel(a *app.App) *cobra.Command {
	return &cobra.Command{
		Use:     "cancel DIR",
		Short:   "Cancel the Slurm job of a sweep, a bench or a bootstrap",
		Long:    "Cancel the Slurm job of a sweep, a bench or a bootstrap. What is done is kept, and the command that\nbegan it runs only the rest.",
		Example: "  sbirr cancel sweep",
		Args:    app.Takes(1, 1, "the output folder of a sweep, a bench or a fit"),
		RunE: func(cmd *cobra.Command, args []string) error {
			b, err := openBatch(args[0])
			if err != nil {
				return err
			}
			job, err := b.Cancel(cmd.Context())
			if err == nil && job == "" {
				_, err = fmt.Fprintln(a.Stdout, "There is no job to cancel.")
			} else if err == nil {
				_, err = fmt.Fprintf(a.Stdout, "Cancelled Slurm's job %s. To run the rest: %s\n", job, b.Command)
			}
			return err
		},
	}
}

// ArrayElement is what the script of a job array runs.
func ArrayElement(a *app.App) *cobra.Command {
	return &cobra.Command{
		Use: batch.ElementCommand + " FOLDER N", Hidden: true, Args: app.Takes(2, 2, "a folder of tasks and a number"),
		RunE: func(cmd *cobra.Command, args []string) error {
			element, err := strconv.Atoi(args[1])
			if err != nil {
				return err
			}
			a.Chat("element %d, on %s", element, page.Count(runtime.GOMAXPROCS(0), "thread"))
			return batch.RunElement(cmd.Context(), args[0], element, a.Execute)
		},
	}
}
