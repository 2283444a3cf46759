package runcmd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sbirr/sbirr/cmd/internal/cli/app"
	"github.com/sbirr/sbirr/cmd/internal/cli/flagset"
	"github.com/sbirr/sbirr/cmd/internal/cli/seq"
	"github.com/sbirr/sbirr/cmd/internal/store/export"
	"github.com/sbirr/sbirr/cmd/internal/view/picture"
	"github.com/sbirr/sbirr/cmd/internal/view/scene"
)

type plotFlags struct {
	kind, label, to, output string
	features                []string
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
  features       each feature over time, with its bands and the forecast
  objective      the objective by round
  fates          the probability of each fate of --label, at each observation
  growth         the growth that --unbalanced infers, at each observation`,
		Example: `  sbirr plot run -o flow.gif
  sbirr plot run --kind field -o field.pdf
  sbirr plot run --kind fates --label cell_type --features pc1,pc3 -o fates.png`,
		Args: app.Takes(1, 1, "one run"),
		RunE: func(cmd *cobra.Command, args []string) error {
			set, planar := cmd.Flags(), f.kind != "features" && f.kind != "objective"
			switch {
			case !slices.Contains(picture.Kinds, f.kind):
				return fmt.Errorf("--kind is %q; choose %s", f.kind, strings.Join(picture.Kinds, ", "))
			case !slices.Contains([]string{".png", ".svg", ".pdf", ".gif"}, app.Extension(f.output)):
				return errors.New("plot needs -o FILE, with a name that ends in .png, .svg, .pdf or .gif")
			case app.Extension(f.output) == ".gif" && f.kind != "trajectories" && f.kind != "field":
				return fmt.Errorf("nothing moves in --kind %s; write it as .png, .svg or .pdf", f.kind)
			case len(f.features) > scene.MostFeatures || (planar && len(f.features) > 2):
				return fmt.Errorf("--features has %d; give one or two for a plane, or up to %d for --kind features",
					len(f.features), scene.MostFeatures)
			}
			err := cmp.Or(
				flagset.OnlyFor(set, f.kind == "fates", "--kind fates", "to"),
				flagset.OnlyFor(set, planar && f.kind != "growth", "--kind trajectories, field or fates", "label"),
				flagset.OnlyFor(set, f.kind != "objective", "the other kinds", "features"),
			)
			if err != nil {
				return err
			}
			return runPlot(cmd.Context(), a, args[0], &f)
		},
	}
	set := cmd.Flags()
	set.SortFlags = false
	set.StringVar(&f.kind, "kind", picture.Kinds[0], "what to draw, by `name`: "+strings.Join(picture.Kinds, ", "))
	set.StringVarP(&f.output, "output", "o", "", "write to `FILE`: .png, .svg, .pdf or .gif")
	set.StringSliceVar(&f.features, "features", nil,
		"the feature `COLUMNS` to draw: two for a plane, or one over time (default: the first two)")
	set.StringVar(&f.label, "label", "", "the `COLUMN` that names the fates, or to colour by in place of time")
	set.StringVar(&f.to, "to", "", toHelp)
	return cmd
}

func runPlot(ctx context.Context, a *app.App, path string, f *plotFlags) error {
	model, err := a.Open(ctx, path, f.output)
	if err != nil {
		return err
	}
	sheet := picture.Objective(model.Objective, model.Round)
	write := func(w io.Writer) error { return sheet.Write(w, app.Extension(f.output)[1:]) }
	if f.kind == "objective" {
		return a.WriteFile(f.output, write)
	}
	var columns []int
	names := model.Variables()
	if f.kind == "fates" || f.kind == "growth" { // these draw only observations
		names = model.Data.Names()
	}
	if count := len(model.Data.Conditions()); count > scene.MostConditions {
		a.Note("of the %d conditions, the first %d are drawn", count, scene.MostConditions)
	}
	if f.features != nil {
		if columns, err = flagset.PickColumns(names, f.features, "the run's features are"); err != nil {
			return err
		}
	}
	var plane picture.Plane
	if plane.Scene, err = sceneOf(ctx, a, path, model, columns); err != nil {
		return err
	}
	if f.label != "" && f.kind != "fates" {
		name, err := findLabel(model.Data, f.label)
		i := slices.IndexFunc(plane.Labels, func(l scene.Label) bool { return l.Name == name })
		if i < 0 {
			return cmp.Or(err, fmt.Errorf("the label %q has only one value; choose another, or leave --label out", name))
		}
		plane.Label = &plane.Labels[i]
	}
	switch {
	case app.Extension(f.output) == ".gif":
		write = func(w io.Writer) error { return plane.Animate(ctx, w) }
	case f.kind == "trajectories":
		sheet = plane.Trajectories()
	case f.kind == "features":
		sheet = picture.Features(plane.Scene)
	case f.kind == "fates":
		sheet, err = fatesSheet(ctx, a, plane, f)
	case f.kind == "growth":
		var rates [][]float64
		if rates, err = export.GrowthRates(ctx, model); err == nil {
			sheet = plane.Growth(rates)
		}
	default:
		sheet = plane.Field()
		if model.Reference().Drift == nil {
			a.Note("the brownian family has no drift, so the arrows are the mean velocity of the trajectories")
		}
	}
	if err != nil {
		return err
	}
	return a.WriteFile(f.output, write)
}

func fatesSheet(ctx context.Context, a *app.App, plane picture.Plane, f *plotFlags) (picture.Sheet, error) {
	const most = 12
	fates, err := findFates(ctx, a, plane.Model, f.label, f.to, false)
	if err != nil {
		return picture.Sheet{}, err
	}
	shown := fates.Reached()
	if len(shown) > most {
		a.Note("of the %d fates, the %d commonest are drawn", len(shown), most)
		shown = shown[:most]
	}
	return plane.Fates(seq.Map(shown, func(k int) string { return fates.Values[k] }), func(dot scene.Dot) []float64 {
		if fates.Probabilities[dot.Snapshot] == nil {
			return nil
		}
		return seq.Map(shown, func(k int) float64 { return fates.Probabilities[dot.Snapshot].At(dot.Row, k) })
	}), nil
}
