package fitflags

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/cmd/internal/cli/app"
	"github.com/sbirr/sbirr/cmd/internal/cli/inputflags"
	"github.com/sbirr/sbirr/cmd/internal/store/run"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
)

func (c Candidate) isRegulatory() bool { return families.IsRegulatory(c.Family) }

// regulatory reports whether any candidate is a gene network.
func (p *Plan) regulatory() bool { return slices.ContainsFunc(p.Candidates, Candidate.isRegulatory) }

// checkGenes refuses flags that would give a gene network other features than genes.
func (p *Plan) checkGenes(input *inputflags.Flags) error {
	const cure = "pick up to a few hundred genes with --variable-genes N or --features"
	switch {
	case p.regulatory() && input.Steps.PCA != 0:
		return errors.New("the regulatory family is a network of genes, and --pca would replace them with components; leave it out, and " + cure)
	case p.regulatory() && input.Options.Embedding != "":
		return errors.New("the regulatory family is a network of genes, and --embedding would replace them with its coordinates; leave it out, and " + cure)
	}
	return nil
}

// pathLike matches a value of --regulators that is meant for a file. A gene may have a dot, as Nkx2.5 has.
var pathLike = regexp.MustCompile(`(?i)^[^,]*[/\\][^,]*$|\.(txt|csv|tsv|tab|sif|lst|list|xlsx?|gz|parquet)$`)

// readRegulators reads the file that --regulators names, or takes its names. It returns nil without that flag.
func (f *familyFlags) readRegulators(ctx context.Context) (*datasets.RegulatorList, error) {
	switch {
	case !f.set.Changed("regulators"):
		return nil, nil
	case IsFile(f.regulators):
		list, err := datasets.ReadRegulators(ctx, strings.TrimSpace(f.regulators))
		return list, f.ofRegulators(err)
	case pathLike.MatchString(f.regulators):
		return nil, fmt.Errorf("--regulators names the file %q, but there is none; check its path", f.regulators)
	case strings.Trim(f.regulators, ", ") == "":
		return nil, errors.New("--regulators is empty; give a file, or genes with commas between them, or leave it out")
	}
	return datasets.ListRegulators(strings.Split(f.regulators, ",")...), nil
}

func (f *familyFlags) ofRegulators(err error) error {
	if err == nil {
		return nil
	} else if !IsFile(f.regulators) {
		return fmt.Errorf("--regulators is no file, so it is read as a list of genes, and %w", err)
	}
	return fmt.Errorf("--regulators %s: %w", f.regulators, err)
}

// restrict gives each gene network the regulators or the edges of a list, and adds to the notes of the data how that was read.
func (p *Plan) restrict(a *app.App, f *familyFlags, list *datasets.RegulatorList, data *datasets.Data) error {
	prior, err := list.Match(data.Names())
	if err != nil {
		return f.ofRegulators(err)
	}
	for i, c := range p.Candidates {
		if network, ok := c.Family.(families.Regulatory); ok {
			network.Regulators, network.Candidates = prior.Regulators, prior.Edges
			p.Candidates[i].Family = network
		}
	}
	for _, note := range prior.Notes {
		a.Note("%s", note)
	}
	data.Notes = append(data.Notes, prior.Notes...)
	p.Settings.Regulators, p.prior = f.regulators, "the list "+run.Digest([]any{prior.Regulators, prior.Edges})
	return nil
}
