package fitflags

import (
	"cmp"
	"context"
	"slices"

	"github.com/spf13/pflag"

	"github.com/sbirr/sbirr/cmd/internal/cli/app"
	"github.com/sbirr/sbirr/cmd/internal/cli/inputflags"
	"github.com/sbirr/sbirr/cmd/internal/cli/page"
	"github.com/sbirr/sbirr/cmd/internal/store/run"
	"github.com/sbirr/sbirr/datasets"
)

// openAsBefore reads the files as they were read when some work began, which an earlier release may have done in another way. It sets the
// flags that say so, for the work's settings file and its tasks. The fingerprint of that work may be nil.
func openAsBefore(ctx context.Context, a *app.App, input *inputflags.Flags, paths []string, earlier *run.Fingerprint) (*datasets.Table, error) {
	if earlier == nil {
		return input.Open(ctx, paths)
	}
	if earlier.HasPlainPCA() && input.Steps.PCA > 0 && !input.Steps.PlainPCA {
		a.Hint("the work in this folder began with the components of all columns as they are, so it goes on with --plain-pca")
		if err := input.Set.Set("plain-pca", "true"); err != nil {
			return nil, err
		}
	}
	if earlier.Compensate == "" {
		input.Options.Compensate = cmp.Or(input.Options.Compensate, datasets.CompensateLegacy)
	}
	table, err := input.Open(ctx, paths)
	if err != nil {
		return nil, err
	}
	if table.Cytometry && input.Options.Compensate == datasets.CompensateLegacy && !input.Set.Changed("compensate") {
		a.Hint("the work in this folder began with the spillover matrix of each FCS file applied, so it goes on with --compensate legacy")
		err = input.Set.Set("compensate", datasets.CompensateLegacy)
	}
	if former := openFormerFeatures(ctx, input, paths, table, earlier.Features); former != nil {
		table.Close()
		table = former
		a.Hint("the work in this folder began with the features %s, so it goes on with those", page.Some(earlier.Features))
		list, _ := input.Set.Lookup("features").Value.(pflag.SliceValue) // which takes names with commas and quotes as they are
		err = cmp.Or(err, input.Set.Set("features", ""), list.Replace(earlier.Features))
	}
	if err != nil {
		table.Close()
		return nil, err
	}
	return table, nil
}

// openFormerFeatures returns the table of some features, if the default now picks others from the same files. It returns nil if those cannot be
// read, and the fingerprints then say what differs.
func openFormerFeatures(ctx context.Context, input *inputflags.Flags, paths []string, now *datasets.Table, features []string) *datasets.Table {
	if input.Options.Features != nil || input.Steps.PCA > 0 || input.Steps.VariableGenes > 0 || slices.Equal(now.Features(), features) {
		return nil
	}
	listed := *input
	listed.Options.Features = features
	former, err := listed.Open(ctx, paths)
	if err != nil {
		return nil
	}
	if !slices.Equal(former.Features(), features) {
		former.Close()
		return nil
	}
	return former
}
