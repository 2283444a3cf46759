package fitcmd

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/sbirr/sbirr/cmd/internal/cli/app"
	"github.com/sbirr/sbirr/cmd/internal/cli/fitflags"
	"github.com/sbirr/sbirr/cmd/internal/cli/flagset"
	"github.com/sbirr/sbirr/cmd/internal/cli/page"
	"github.com/sbirr/sbirr/cmd/internal/store/jsonfile"
	"github.com/sbirr/sbirr/families"
)

// Families returns the command "sbirr families".
func Families(a *app.App) *cobra.Command {
	type entry struct {
		Name      string `json:"name"`
		Equations string `json:"equations"`
	}
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "families [NAME]",
		Short: "List the reference families, with their equations",
		Long: `List the reference families, with their equations. With a name, print that one's alone.
Those of a mechanism can be saved, changed, and fitted with --family FILE.`,
		Example: `  sbirr families
  sbirr families lotka-volterra > model.txt`,
		Args: app.Takes(0, 1, "at most the name of a family"),
		RunE: func(_ *cobra.Command, args []string) error {
			var entries []entry
			catalog, names := a.Registry().Catalog(), args
			if len(args) == 0 {
				names = catalog.Names()
			}
			for _, name := range names {
				family, err := catalog.Find(name)
				if err != nil {
					return err
				}
				entries = append(entries, entry{family.Name(), families.Explain(family, nil)})
			}
			var p page.Page
			switch {
			case asJSON:
				return jsonfile.Write(a.Stdout, entries)
			case len(args) == 1:
				p.Line("%s", entries[0].Equations)
			default:
				for _, e := range entries {
					p.Line("%s\n    %s", e.Name, strings.ReplaceAll(e.Equations, "\n", "\n    "))
				}
				p.Line("\nThe default, %s, takes a compact law if one is adequate, and else the blend. For your own, write equations\n"+
					"like these in a file, with your data's columns for the variables, and give it as --family FILE.", fitflags.Auto)
			}
			return p.Print(a.Stdout)
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, flagset.JSONHelp)
	return cmd
}
