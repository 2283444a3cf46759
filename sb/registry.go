package sb

import (
	"strings"

	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/settings"
)

// Registry is the families, solvers and estimators that a program can find by name. Of two with one name, the later counts.
type Registry struct {
	Families   []families.Family // besides the built-in ones
	Solvers    []Solver
	Estimators []Estimator // besides Auto, Refine, Moments and Weak
}

// Catalog returns the built-in families and then the registered ones.
func (r Registry) Catalog() families.Catalog { return append(families.Builtin(), r.Families...) }

// Solver returns the solver of the given name.
func (r Registry) Solver(name string) (Solver, error) {
	return settings.Find(r.Solvers, "solver", name)
}

// EstimatorNames lists the built-in estimators and then the registered ones.
func (r Registry) EstimatorNames() []string { return settings.Names(r.estimators()) }

func (r Registry) estimators() []Estimator {
	return append([]Estimator{Auto{}, Refine{}, Moments{}, Weak{}}, r.Estimators...)
}

// Estimator returns the estimator of the given name, or the Then that a name such as "moments+refine" stands for.
func (r Registry) Estimator(name string) (Estimator, error) {
	var all Then
	for part := range strings.SplitSeq(name, "+") {
		e, err := settings.Find(r.estimators(), "estimator", part)
		if err != nil {
			return nil, err
		}
		all = append(all, e)
	}
	if len(all) == 1 {
		return all[0], nil
	}
	return all, nil
}
