package runcmd

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sbirr/sbirr/cmd/internal/cli/app"
	"github.com/sbirr/sbirr/cmd/internal/cli/flagset"
	"github.com/sbirr/sbirr/cmd/internal/view/picture"
	"github.com/sbirr/sbirr/cmd/internal/view/scene"
)

type plotFlags struct {
	fateFlags
	whatIf       whatIfFlags
	kind, output string
	features     []string
	times        string
}

// Plot returns the command "sbirr plot".
func Plot(a *app.App) *cobra.Command {
	var f plotFlags
	cmd := &cobra.Command{
		Use:   "plot RUN -o FILE",
		Short: "Draw a run as PNG, SVG or PDF, or as an animated GIF",
		Long: `Draw a run. The end of the file's name gives the format: .png, .svg or .pdf; or .gif, in which the
particles move over their trajectories and the field.

  trajectories   the trajectories, under the observations
  field          the fitted drift, as arrows
  phase          the phase portrait: the flow, its nullclines and fixed points, and any cycle
  landscape      the potential, if the law has one
  network        which gene drives which, as a graph; for other families, the links of explain
  features       each feature over time, with its bands and the forecast
  response       the mean of each feature against the dose, with its band
  fates          the probability of each fate, at each observation
  trends         features, or genes, over time along each fate
  sankey         the flow between the labels over time
  growth         the growth that --unbalanced infers, at each observation
  objective      the objective by round

If the data's file has a UMAP or another map, trajectories, field, fates and growth are drawn on it,
unless --features names the axes. Conditions are laid out in a grid, on the same axes and colours.
With --set, --clamp or --shift, trajectories, features and fates show the perturbed beside the
control. With --set, phase and landscape show the changed law.`,
		Example: `  sbirr plot run -o flow.gif
  sbirr plot run --kind phase -o phase.pdf
  sbirr plot run --kind trends --label cell_type --features Pou5f1,Gata6 -o trends.png
  sbirr plot run --shift u=0.3 -o shifted.png`,
		Args: app.Takes(1, 1, "one run"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := f.check(); err != nil {
				return err
			}
			model, err := a.Open(cmd.Context(), args[0], f.output)
			if err != nil {
				return err
			}
			d := drawing{App: a, plotFlags: &f, model: model, path: args[0]}
			if app.Extension(f.output) == ".gif" {
				plane, err := d.plane(cmd.Context())
				if err != nil {
					return err
				}
				return a.WriteFile(f.output, func(w io.Writer) error { return plane.Animate(cmd.Context(), w) })
			}
			sheet, err := d.sheet(cmd.Context())
			if err != nil {
				return err
			}
			return a.WriteFile(f.output, func(w io.Writer) error { return sheet.Write(w, app.Extension(f.output)[1:]) })
		},
	}
	set := cmd.Flags()
	set.SortFlags = false
	set.StringVar(&f.kind, "kind", picture.Kinds[0], "what to draw, by a `name` from the list above")
	set.StringVarP(&f.output, "output", "o", "", "write to `FILE`: .png, .svg, .pdf or .gif")
	set.StringSliceVar(&f.features, "features", nil,
		"the feature `COLUMNS` to draw: two for a plane, or one over time (default: the file's UMAP, or the first two)")
	set.StringVar(&f.times, "times", "", "the snapshot times `T1,T2` of --kind response (default: the one with the most doses)")
	f.add(set, "the `COLUMN` that names the fates, or to colour by in place of time")
	f.whatIf.add(cmd)
	return cmd
}

func (f *plotFlags) is(kinds ...string) bool { return slices.Contains(kinds, f.kind) }

// showsFates reports whether --label names those, and not a colour.
func (f *plotFlags) showsFates() bool {
	return f.is("fates", "trends", "sankey") || (f.is("trajectories") && f.whatIf.given())
}

// showsGenes reports whether --features names the data's own columns, and not the fitted features.
func (f *plotFlags) showsGenes() bool {
	return f.is("trends", "network") || (f.is("features") && f.whatIf.given())
}

// takesMap reports whether the picture may be drawn on the file's own map. A what-if leads where that map has no observations.
func (f *plotFlags) takesMap() bool {
	return f.is("trajectories", "field", "fates", "growth") && f.features == nil && !f.whatIf.given()
}

func (f *plotFlags) check() error {
	moves, perturbable := app.Extension(f.output) == ".gif", f.is("trajectories", "features", "fates")
	switch {
	case !slices.Contains(picture.Kinds, f.kind):
		return fmt.Errorf("--kind is %q; choose %s", f.kind, strings.Join(picture.Kinds, ", "))
	case !slices.Contains([]string{".png", ".svg", ".pdf", ".gif"}, app.Extension(f.output)):
		return errors.New("plot needs -o FILE, with a name that ends in .png, .svg, .pdf or .gif")
	case moves && !f.is("trajectories", "field"):
		return fmt.Errorf("nothing moves in --kind %s; write it as .png, .svg or .pdf", f.kind)
	case moves && f.whatIf.given():
		return errors.New("a what-if is drawn as a still picture; write it as .png, .svg or .pdf")
	case !f.is("network") && (len(f.features) > scene.MostFeatures || (!f.is("features", "response", "trends") && len(f.features) > 2)):
		return fmt.Errorf("--features has %d; give one or two for a plane, or up to %d for --kind features, response or trends",
			len(f.features), scene.MostFeatures)
	}
	return cmp.Or(
		flagset.OnlyFor(f.set, f.showsFates(), "--kind fates, trends or sankey", "to", "terminal", "clusters"),
		flagset.OnlyFor(f.set, f.showsFates() || f.is("trajectories", "field"), "--kind trajectories, field, fates, trends or sankey", "label"),
		flagset.OnlyFor(f.set, !f.is("objective", "sankey") && (!f.is("fates") || !f.whatIf.given()), "the other kinds", "features"),
		flagset.OnlyFor(f.set, f.is("response"), "--kind response", "times"),
		flagset.OnlyFor(f.set, perturbable, "--kind trajectories, features or fates", "clamp", "shift", "at"),
		flagset.OnlyFor(f.set, perturbable || f.is("phase", "landscape"), "--kind trajectories, features, fates, phase or landscape", "set"),
		flagset.OnlyFor(f.set, f.is("trajectories", "fates"), "--kind trajectories or fates", "bootstrap"),
		f.whatIf.check(),
	)
}
