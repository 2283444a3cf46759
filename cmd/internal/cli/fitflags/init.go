package fitflags

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/cmd/internal/cli/app"
	"github.com/sbirr/sbirr/cmd/internal/store/run"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/format/timeword"
	"github.com/sbirr/sbirr/sb"
)

// AddInit declares --init.
func (f *Flags) AddInit() {
	f.Set.StringVar(&f.initPath, "init", "", "start from the weights and sigma of the saved `RUN`, whose family is then the default")
}

// OpenInit loads the run that --init names, if any. It must come before Plan.
func (f *Flags) OpenInit(ctx context.Context, a *app.App) (err error) {
	if !f.Set.Changed("init") {
		return nil
	}
	if f.options.From, err = run.Open(ctx, f.initPath, a.Registry()); err != nil {
		return fmt.Errorf("--init: %w", err)
	}
	if from := f.options.From; families.Free(from.Params) == 0 && from.Blend == nil {
		return fmt.Errorf("--init: the %s family of %s has no weights to start from; name another run", f.options.From.Family.Name(), f.initPath)
	}
	return nil
}

// continued returns the candidate with the settings of the family that it starts from. Equations stay the user's own.
func (f *familyFlags) continued(c Candidate, from families.Family) (Candidate, error) {
	if c.Family.Name() != from.Name() {
		return c, fmt.Errorf("--family is %s, but the run of --init has %s; leave --family out", c.Name, from.Name())
	}
	if f.set.Changed("terms") {
		return c, errors.New("--init keeps the terms of its run, so --terms would do nothing; leave one of the two out")
	}
	parts := slices.Clone(Parts(from))
	for i, part := range parts {
		switch kernel, isKernel := part.(families.Kernel); {
		case c.File != "" && part.Name() == (families.Equations{}).Name():
			parts[i] = Parts(c.Family)[i]
		case !reflect.DeepEqual(families.WithNetworks(part, f.shape), part), isKernel && f.reshapes(kernel):
			return c, fmt.Errorf("the flags ask for another shape of %s than the run of --init has; leave them out", part.Name())
		case part.Name() == (families.Trend{}).Name() && f.penalty != 0:
			parts[i] = families.Trend{Penalty: f.penalty}
		case isKernel:
			kernel.Penalty = cmp.Or(f.penalty, kernel.Penalty)
			parts[i] = kernel
		default:
			parts[i] = families.WithNetworks(part, func(n families.Network) families.Network {
				n.Penalty = cmp.Or(f.penalty, n.Penalty)
				return n
			})
		}
	}
	c.Family = families.Sum(parts)
	if len(parts) == 1 {
		c.Family = parts[0]
	}
	return c, nil
}

func (f *familyFlags) reshapes(k families.Kernel) bool {
	return (f.set.Changed("centres") && f.kernel.Centres != cmp.Or(k.Centres, families.DefaultCentres)) ||
		(f.set.Changed("kernel-width") && f.kernel.Width != cmp.Or(k.Width, families.DefaultWidth))
}

// checkInit refuses a start whose weights belong to other features, and warns of one that has seen held-out times or conditions.
func (p *Plan) checkInit(from *sb.Model, data *datasets.Data) error {
	if from == nil {
		return nil
	}
	if !slices.Equal(from.Data.Names(), data.Names()) {
		return fmt.Errorf("the run of --init has the features %.200s, but the data has %.200s; pick and order them with --features",
			strings.Join(from.Data.Names(), ", "), strings.Join(data.Names(), ", "))
	}
	for _, t := range p.Settings.Holdout {
		if timeword.Nearest(from.Data.DistinctTimes(), t) >= 0 {
			p.Warnings = append(p.Warnings, fmt.Sprintf("the run of --init was fitted to a snapshot at the held-out time %g; "+
				"if that is the same data, the held-out scores are too good", t))
			break
		}
	}
	for _, name := range p.Settings.HoldoutConditions {
		if slices.Contains(from.Data.Conditions(), name) {
			p.Warnings = append(p.Warnings, fmt.Sprintf("the run of --init was fitted to the held-out condition %q; "+
				"if that is the same data, the held-out scores are too good", name))
			break
		}
	}
	return nil
}
