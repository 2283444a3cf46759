package datasets_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
)

func TestWhichFeaturesLookLikeGenes(t *testing.T) {
	const words = "oak,ash,elm,fir,yew,box,bay,lime,pine,teak"
	counts := func(rng *rand.Rand) float64 { return float64(rng.IntN(3) * rng.IntN(200)) }
	levels, signed := (*rand.Rand).ExpFloat64, (*rand.Rand).NormFloat64
	for _, c := range []struct {
		names string
		value func(*rand.Rand) float64
		steps datasets.Preprocessing
		want  bool
	}{
		{"g1,g2,g3,g4", counts, datasets.Preprocessing{}, true},
		{"Cebpa,EgrNab,Gata1,MYC", levels, datasets.Preprocessing{}, true},
		{"Cebpa,EgrNab,Gata1,MYC", levels, datasets.Preprocessing{Standardize: true}, true},
		{"eve,ftz", counts, datasets.Preprocessing{Normalize: true}, true},
		{words, counts, datasets.Preprocessing{}, true},
		{words, levels, datasets.Preprocessing{}, false},
		{"x1,x2,x3,x4", counts, datasets.Preprocessing{}, false},
		{"PC_1,PC_2,PC_3", levels, datasets.Preprocessing{}, false},
		{"prey,predator,grass", counts, datasets.Preprocessing{}, false},
		{"g1,g2,g3,g4", signed, datasets.Preprocessing{}, false},
		{"g1,g2,g3,g4", counts, datasets.Preprocessing{Normalize: true, PCA: 2}, false},
		{"CD3,CD4,CD8", levels, datasets.Preprocessing{Arcsinh: 5}, false},
	} {
		rng, text := rand.New(rand.NewPCG(1, 1)), "time,"+c.names
		for i := range 60 {
			text += fmt.Sprint("\n", i%2)
			for range strings.SplitSeq(c.names, ",") {
				text += fmt.Sprint(",", c.value(rng))
			}
		}
		if got := testkit.Must(readAndPreprocess(t, text, datasets.Options{}, c.steps))(t).LooksLikeGenes(); got != c.want {
			t.Errorf("%s after %+v: got %v", c.names, c.steps, got)
		}
	}
}
