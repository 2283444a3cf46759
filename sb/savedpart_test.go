package sb_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/nn"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/internal/examples"
	"github.com/sbirr/sbirr/train"
)

// damped adds friction to any family.
type damped struct {
	families.Family
	Friction float64 `json:"friction,omitempty"`
}

func (damped) Name() string { return "damped" }

func (f damped) Drift(g *autodiff.Graph, x, t autodiff.Expr) autodiff.Expr {
	return f.Family.Drift(g, x, t).Sub(x.Scale(f.Friction))
}

// landscape has a network among its settings.
type landscape struct{ Net nn.Module }

func (landscape) Name() string { return "landscape" }

func (f landscape) Params(d families.Domain, rng *rand.Rand) (autodiff.Params, error) {
	return f.Net.Params(d.Dim(), rng)
}

func (f landscape) Drift(g *autodiff.Graph, x, _ autodiff.Expr) autodiff.Expr {
	return f.Net.Apply(g, x).Gradient(x)
}

func landscapeOf(width int) landscape {
	return landscape{nn.Sequential{nn.Linear{Out: width}, nn.Func(autodiff.Expr.Tanh), nn.Linear{Out: 1, Zero: true}}}
}

func loadWith(t *testing.T, content []byte, registered ...families.Family) (*sb.Model, error) {
	return sb.Load(t.Context(), bytes.NewReader(content), sb.Registry{Families: registered, Solvers: quickSolvers()})
}

func TestAFamilyThatWrapsAnotherLoadsWhole(t *testing.T) {
	t.Parallel()
	data := early(examples.Simulated(t, "vortex", 12), 3)
	for _, family := range []families.Family{
		damped{families.Kernel{Centres: 4}, 0.3},
		damped{damped{families.Sum{families.Vortex{}, families.Kernel{Centres: 3}}, 0.1}, 0},
		families.Sum{damped{families.Vortex{}, 0.2}, families.Linear{}},
		damped{landscapeOf(3), 0.1},
	} {
		m := fit(t, data, coupling.Solver{}, sb.Options{Family: family, Sigma: 0.2, Rounds: 2, Dt: 0.1, Train: train.Options{Steps: 15}})
		content := saved(t, m)
		for _, prototype := range []families.Family{damped{}, damped{families.Kernel{Width: 9}, 5}} {
			loaded := testkit.Must(loadWith(t, content, prototype, landscapeOf(7)))(t)
			if !slices.Equal(sampleOf(t, m), sampleOf(t, loaded)) || !bytes.Equal(content, saved(t, loaded)) {
				t.Errorf("%+v came back as %+v", family, loaded.Family)
			}
		}
	}
}

func TestAWrappedFamilyThatCannotBeFoundIsAnError(t *testing.T) {
	t.Parallel()
	data := early(examples.Simulated(t, "vortex", 12), 3)
	content := saved(t, fit(t, data, coupling.Solver{}, sb.Options{Family: damped{landscapeOf(3), 1}, Sigma: 0.2, Rounds: 1, Dt: 0.2}))
	if _, err := loadWith(t, content, damped{}); !strings.Contains(fmt.Sprint(err), `no family is named "landscape"`) {
		t.Errorf("got %v", err)
	}
	// A wrapper that keeps the name of what it wraps must not be taken for that.
	type wrapper struct{ families.Family }
	content = saved(t, fit(t, data, coupling.Solver{}, sb.Options{Family: wrapper{families.Vortex{}}, Sigma: 0.2, Rounds: 1, Dt: 0.2}))
	if _, err := loadWith(t, content); !strings.Contains(fmt.Sprint(err), "at .Family") {
		t.Errorf("got %v", err)
	}
}

// Older models do not name what their family wraps, which then has the type of the registered one's.
func TestAWrappedFamilyWithoutItsNameLoads(t *testing.T) {
	t.Parallel()
	want := damped{families.Kernel{Centres: 4}, 0.3}
	got, err := families.Catalog{damped{families.Kernel{Width: 9}, 5}}.Decode("damped", []byte(`{"Family":{"centres":4},"friction":0.3}`))
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestANetworkThatWasSavedWithoutSettingsKeepsTheOlderDefaults(t *testing.T) {
	t.Parallel()
	data := early(examples.Simulated(t, "vortex", 12), 3)
	older := families.Potential{Network: families.Network{MLP: nn.MLP{Widths: []int{64, 64}}, Penalty: 0.001}}
	for _, family := range []families.Family{older, damped{older, 0.1}} {
		m := fit(t, data, coupling.Solver{}, sb.Options{Family: family, Sigma: 0.2, Rounds: 2, Train: train.Options{Steps: 15}})
		loaded := testkit.Must(loadWith(t, edited(t, saved(t, m), "model.json", func(text []byte) []byte {
			before, after, found := bytes.Cut(text, []byte(`"widths":[64,64],"penalty":0.001`))
			if !found {
				t.Fatalf("the settings are not spelled out in %.300s", text)
			}
			return slices.Concat(before, after)
		}), damped{}))(t)
		if !slices.Equal(sampleOf(t, m), sampleOf(t, loaded)) {
			t.Errorf("%s draws other trajectories", family.Name())
		}
		if _, wrapped := family.(damped); !wrapped && !reflect.DeepEqual(loaded.Options.Family, older) {
			t.Errorf("a refit would use %+v", loaded.Options.Family)
		}
	}
	m := fit(t, data, coupling.Solver{}, sb.Options{Family: families.MLP{}, Sigma: 0.2, Rounds: 2, Train: train.Options{Steps: 15}})
	loaded := testkit.Must(loadWith(t, saved(t, m)))(t)
	if !bytes.Equal(saved(t, fit(t, loaded.Data, loaded.Solver, loaded.Options)), saved(t, m)) {
		t.Errorf("the default network came back as %+v", loaded.Family)
	}
}
