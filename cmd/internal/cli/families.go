package cli

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/sbirr/sbirr/cmd/internal/store/jsonfile"
	"github.com/sbirr/sbirr/families"
)

func familiesCommand(a *app) *cobra.Command {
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
		Args: takes(0, 1, "at most the name of a family"),
		RunE: func(_ *cobra.Command, args []string) error {
			var entries []entry
			catalog, names := a.registry().Catalog(), args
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
			var p page
			switch {
			case asJSON:
				return jsonfile.Write(a.stdout, entries)
			case len(args) == 1:
				p.line("%s", entries[0].Equations)
			default:
				for _, e := range entries {
					p.line("%s\n    %s", e.Name, strings.ReplaceAll(e.Equations, "\n", "\n    "))
				}
				p.line("\nThe default, %s, picks among %s. For your own, write equations like these in a\nfile, with your data's columns for the variables, and give it as --family FILE.", auto, strings.Join(generalFamilies, ", "))
			}
			return p.print(a.stdout)
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, jsonHelp)
	return cmd
}
