package flagset

import (
	"encoding/json"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// described is what a program must know of a flag to write its value.
type described struct {
	Type  string `json:"type"`  // in pflag's words, such as bool or stringSlice
	Takes string `json:"takes"` // the help's word for the value, such as COLUMN
}

// listCommand returns a hidden command that prints the flags of every command as JSON. The Python package turns keywords into flags by it,
// and so needs no list of its own.
func listCommand() *cobra.Command {
	return &cobra.Command{
		Use:    "list-flags",
		Hidden: true,
		Args:   cobra.NoArgs,
		RunE: func(list *cobra.Command, _ []string) error {
			all := map[string]map[string]described{}
			for _, cmd := range list.Root().Commands() {
				all[cmd.Name()] = map[string]described{}
				describe := func(flag *pflag.Flag) {
					if takes, _ := pflag.UnquoteUsage(flag); !IsHelp(flag.Name) {
						all[cmd.Name()][flag.Name] = described{flag.Value.Type(), takes}
					}
				}
				cmd.LocalFlags().VisitAll(describe)
				cmd.InheritedFlags().VisitAll(describe)
			}
			return json.NewEncoder(list.OutOrStdout()).Encode(all)
		},
	}
}
