package runcmd

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sbirr/sbirr/cmd/internal/cli/app"
	"github.com/sbirr/sbirr/cmd/internal/cli/flagset"
	"github.com/sbirr/sbirr/cmd/internal/cli/page"
	"github.com/sbirr/sbirr/cmd/internal/cli/seq"
	"github.com/sbirr/sbirr/cmd/internal/store/export"
	"github.com/sbirr/sbirr/cmd/internal/store/jsonfile"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/format/sheet"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/explain"
)

// explained is what explain prints. Its fields are a promise to users' scripts.
type explained struct {
	Family string `json:"family"`
	*explain.Explanation
	Unit       string                          `json:"influence_unit,omitempty"`
	Conditions map[string]*explain.Explanation `json:"conditions,omitempty"` // if they have parts of the law to themselves
	Warnings   []string                        `json:"warnings"`
}

// Explain returns the command "sbirr explain".
func Explain(a *app.App) *cobra.Command {
	var (
		features, values []string
		at               float64
		output           string
		asJSON           bool
	)
	cmd := &cobra.Command{
		Use:   "explain RUN",
		Short: "Give the law's fixed points, its cycle, and who drives whom",
		Long: `Read the fitted law of any family as a dynamical system: its fixed points within the data, the period
of a cycle if there is one, and the influence of each feature on the rate of each. That is the mean
Jacobian over the observations, in genes if the run has principal components. Only what the snapshots
determine is listed: what other drifts that fit them as well have too.

For the regulatory family it gives the gene network: each edge with its sign, its strength, and its
stability under resampling.

To see it, run sbirr plot with --kind phase, --kind landscape or --kind network.`,
		Example: `  sbirr explain run
  sbirr explain run --features Pou5f1,Sox2,Gata6 --json
  sbirr explain run --set a=2
  sbirr explain run -o edges.csv`,
		Args: app.Takes(1, 1, "one run"),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			var opts explain.Options
			if opts.Set, err = flagset.ParseValues("set", values); err != nil {
				return err
			}
			if cmd.Flags().Changed("at") {
				opts.At = &at
			}
			if err := app.CheckTableName(output); err != nil {
				return err
			} else if output == "-" && asJSON {
				return errors.New("--json and -o - would both write to standard output; give -o a file, or leave one out")
			}
			model, err := a.Open(cmd.Context(), args[0], output)
			if err == nil && features != nil {
				opts.Columns, err = pickGenes(model.Data, features)
			}
			if err != nil {
				return err
			}
			e, err := app.During(a, "explaining the law", func() (*explained, error) { return explainRun(cmd.Context(), model, opts) })
			if err != nil {
				return err
			}
			noteEmbedding(a, model.Data)
			network := e.Network()
			e.Warnings = append(e.Warnings, slices.Concat(
				flagset.Idle(cmd.Flags(), network.Regulatory, "the edges are those of the whole fit", "at", "set"),
				flagset.Idle(cmd.Flags(), !network.Regulatory && !e.dependsOnTime(), "the fitted law does not depend on time", "at"),
				flagset.Idle(cmd.Flags(), model.Reference().Drift == nil, "the brownian family has no drift, and so no influences", "features"),
			)...)
			return e.print(a, model, output, asJSON)
		},
	}
	set := cmd.Flags()
	set.SortFlags = false
	set.StringSliceVar(&features, "features", nil, "the `COLUMNS`, such as genes, of the influence (default: all, or of over 50 the 30 that change the most; all of a network)")
	set.StringVarP(&output, "output", "o", "", "write the edges, or the links, to `FILE` in place of the text: a table for Cytoscape or networkx")
	set.StringArrayVar(&values, "set", nil, setHelp)
	set.Float64Var(&at, "at", 0, "the time `T` at which to hold a law that depends on time (default: the last snapshot's)")
	set.BoolVar(&asJSON, "json", false, flagset.JSONHelp)
	return cmd
}

func explainRun(ctx context.Context, model *sb.Model, opts explain.Options) (e *explained, err error) {
	e = &explained{Family: model.Family.Name(), Unit: model.Data.ColumnUnit(), Conditions: map[string]*explain.Explanation{}}
	if e.Explanation, err = explain.Explain(ctx, model, opts); err != nil {
		return nil, err
	}
	if families.ByCondition(model.Params) && !explain.IsNetwork(model) {
		for _, opts.Condition = range families.FittedConditions(model.Data) {
			if e.Conditions[opts.Condition], err = explain.Explain(ctx, model, opts); err != nil {
				return nil, err
			}
		}
	}
	e.Warnings, err = explain.Warnings(ctx, model)
	return e, err
}

// print writes the table of edges if there is an output, the JSON if it is asked for, and otherwise the text.
func (e *explained) print(a *app.App, model *sb.Model, output string, asJSON bool) error {
	asText := output == "" && !asJSON
	for _, warning := range e.Warnings {
		if warning != explain.EdgeCaution || !asText { // the text ends with that
			a.Warn("%s", warning)
		}
	}
	guessed := (model.Choice != nil || families.Flexible(model.Family, model.Params)) && !explain.IsNetwork(model) && model.Data.LooksLikeGenes()
	if asText {
		p := e.page(model)
		if guessed {
			p.Line("\n%s", page.NetworkPointer)
		}
		return p.Print(a.Stdout)
	} else if guessed {
		a.Chat("%s", page.NetworkPointer)
	}
	if output != "" {
		network := e.Network()
		if err := a.WriteTable(output, func(out sheet.Output) error { return export.Edges(out, network) }); err != nil {
			return err
		}
		if len(e.Conditions) > 0 {
			a.Note("the table has the links of the law that the conditions share; those of each condition are in --json")
		}
		if output != "-" {
			a.Chat("Wrote %s to %s", page.Count(len(network.Edges), "edge"), output)
		}
	}
	if asJSON {
		return jsonfile.Write(a.Stdout, e)
	}
	return nil
}

// dependsOnTime reports whether the shared law does, or that of any condition.
func (e *explained) dependsOnTime() bool {
	for _, own := range e.Conditions {
		if own.Time != nil {
			return true
		}
	}
	return e.Time != nil
}

func warnOfLaw(ctx context.Context, a *app.App, model *sb.Model) error {
	doubt, err := app.During(a, "checking the law", func() (string, error) { return model.Doubt(ctx) })
	if doubt != "" {
		a.Warn("%s, so take this picture for a guess", doubt)
	}
	return err
}

func (e *explained) page(model *sb.Model) *page.Page {
	p := &page.Page{}
	if explain.IsNetwork(model) {
		writeNetwork(p, e.Network())
		return p
	}
	if model.Reference().Drift == nil {
		p.Line("The brownian family has no drift: no fixed point, no cycle, and nothing drives anything.")
		return p
	}
	if inputs := model.Data.InputNames(); len(e.Conditions) > 0 && inputs != nil {
		p.Line("The law that the conditions share, at the median of %s; for another value, give --set:\n", page.Some(inputs))
	} else if len(e.Conditions) > 0 {
		p.Line("The law that the conditions share:\n")
	}
	writeLaw(p, e.Explanation, e.Unit)
	for _, name := range model.Data.Conditions() {
		if own := e.Conditions[name]; own != nil {
			p.Line("\nThe law of %q:\n", name)
			writeLaw(p, own, e.Unit)
		}
	}
	return p
}

// mostAcross is the most variables that a table of text has columns for.
const mostAcross = 8

func cells(values []float64, uncertain []bool) string {
	words := make([]string, len(values))
	for j, v := range values {
		switch {
		case v == 0:
			words[j] = "0"
		case uncertain[j]:
			words[j] = "?"
		default:
			words[j] = fmt.Sprintf("%+.3g", v)
		}
	}
	return strings.Join(words, "\t")
}

func writeLaw(p *page.Page, e *explain.Explanation, unit string) {
	writeDynamics(p, e)
	writeInfluence(p, e, unit)
	if leftOut := e.LeftOut.String(); leftOut != "" {
		p.Line("\n%s", leftOut)
	}
}

func writeDynamics(p *page.Page, e *explain.Explanation) {
	if e.Time != nil {
		p.Line("The law depends on time, and is held still at %s for the fixed points and the cycle.\n", page.TimeLabel(*e.Time))
	}
	switch {
	case len(e.FixedPoints) == 0 && e.LeftOut.FixedPoints > 0:
		p.Line("The snapshots determine no fixed point.")
	case len(e.FixedPoints) == 0:
		p.Line("No fixed point was found within the data.")
	default:
		p.Line("fixed point\t%s\t", strings.Join(seq.Map(e.Features[:min(len(e.Features), mostAcross)], page.Printable), "\t"))
	}
	for _, point := range e.FixedPoints {
		remark := ""
		switch {
		case point.StabilityUncertain:
			remark = "(its stability is not determined)"
		case point.Period > 0:
			remark = fmt.Sprintf("(small turns about it take %.4g)", point.Period)
		case point.Kind == explain.Degenerate:
			remark = "(there may be a whole line of these)"
		}
		p.Line("%s\t%s\t%s", point.Kind, strings.Join(e.Coordinates(point.Point[:min(len(point.Point), mostAcross)]), "\t"), remark)
	}
	if len(e.FixedPoints) > 0 && len(e.Features) > mostAcross {
		p.Line("For the other %d coordinates, add --json.", len(e.Features)-mostAcross)
	}
	switch {
	case e.LeftOut.Cycles > 0:
		p.Line("\nThe snapshots determine no cycle.")
	case e.Cycle == nil:
		p.Line("\nNo cycle was found.")
	case e.Cycle.Attracting:
		p.Line("\nA limit cycle has the period %.4g.", e.Cycle.Period)
	default:
		p.Line("\nThe orbits close, and none attracts the others. A typical one has the period %.4g.", e.Cycle.Period)
	}
}

func writeInfluence(p *page.Page, e *explain.Explanation, unit string) {
	const mostLinks, weakest = 10, 0.1
	names := seq.Map(e.Influence.Names, page.Printable)
	if unit != "" {
		unit = ", in " + unit
	}
	if len(names) <= mostAcross {
		p.Line("\nInfluence: how much faster the row rises for each unit more of the column%s.\n\n\t%s", unit, strings.Join(names, "\t"))
		for i, name := range names {
			p.Line("%s\t%s", name, cells(e.Influence.Values[i], e.Influence.Uncertain[i]))
		}
		if slices.Contains(slices.Concat(e.Influence.Uncertain...), true) {
			p.Line("A ? marks an influence whose sign the snapshots do not determine.")
		}
	}
	links := slices.DeleteFunc(slices.Clone(e.Links), func(l explain.Link) bool { return l.Strength < weakest*e.Links[0].Strength })
	if len(links) > 0 {
		p.Line("\nstrongest links\tinfluence\tshare of the observations with that sign")
	}
	for _, link := range links[:min(len(links), mostLinks)] {
		verb := map[bool]string{true: "raises", false: "lowers"}[link.Value > 0]
		p.Line("%s %s %s\t%+.3g\t%.0f%%", page.Printable(link.Source), verb, page.Printable(link.Target), link.Value, 100*link.Agreement)
	}
	if len(names) > mostAcross {
		p.Line("\nFor the whole table of %d by %d, add --json; for a part, --features.", len(names), len(names))
	}
}
