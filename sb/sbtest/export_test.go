package sbtest

import (
	"context"
	"slices"

	"github.com/sbirr/sbirr/sb"
)

// CheckOnly is Check for the one check of the given name.
func CheckOnly(ctx context.Context, solver sb.Solver, name string) error {
	all := checks()
	return all[slices.IndexFunc(all, func(c check) bool { return c.name == name })].on(ctx, solver)
}
