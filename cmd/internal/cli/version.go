package cli

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/sbirr/sbirr/cmd/internal/cli/app"
	"github.com/sbirr/sbirr/cmd/internal/cli/flagset"
	"github.com/sbirr/sbirr/cmd/internal/store/jsonfile"
	"github.com/sbirr/sbirr/sb"
)

// build is the output of version --json.
type build struct {
	Version       string `json:"version"`
	FormatVersion int    `json:"format_version"`
	Go            string `json:"go"`
	Platform      string `json:"platform"`
}

// thisBuild takes the version that Go stamped: a tag, or else the commit.
func thisBuild() build {
	const module = "github.com/sbirr/sbirr"
	b := build{"", sb.FormatVersion, runtime.Version(), runtime.GOOS + "/" + runtime.GOARCH}
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, m := range append(info.Deps, &info.Main) {
			if m.Path == module {
				b.Version = m.Version
			}
		}
	}
	b.Version = cmp.Or(b.Version, "(devel)")
	return b
}

func (b build) String() string {
	return fmt.Sprintf("%s (run format %d, %s, %s)", b.Version, b.FormatVersion, b.Go, b.Platform)
}

func versionCommand(a *app.App) *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:     "version",
		Short:   "Print the version",
		Example: "  sbirr version",
		Args:    app.Takes(0, 0, "no arguments"),
		RunE: func(*cobra.Command, []string) error {
			if asJSON {
				return jsonfile.Write(a.Stdout, thisBuild())
			}
			_, err := fmt.Fprintln(a.Stdout, "sbirr", thisBuild())
			return err
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, flagset.JSONHelp)
	return cmd
}
