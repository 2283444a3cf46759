package cli

import (
	"encoding/csv"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb/explain"
)

// awkwardGene would be a formula in a spreadsheet, and a tag in a page.
const awkwardGene = "=<b>Tal1"

// withCascade moves to an empty folder with counts in genes.csv. Gata2 comes on in each cell at a time of its own, and then switches on
// Gata1, which switches off the awkward gene. Actb does nothing.
func withCascade(t *testing.T) {
	t.Chdir(t.TempDir())
	rng, text := rand.New(rand.NewPCG(1, 1)), []byte("time,Gata2,Gata1,"+awkwardGene+",Actb\n")
	for i := range 8 * 60 {
		since := float64(i/60) - 4*rng.Float64()
		text = fmt.Append(text, i/60)
		for _, on := range []float64{since - 0.5, since - 1.5, 2.5 - since, 9} {
			text = fmt.Appendf(text, ",%d", int(40/(1+math.Exp(-4*on))*math.Exp(0.3*rng.NormFloat64())))
		}
		text = append(text, '\n')
	}
	write(t, "genes.csv", string(text))
}

type explainedNetwork struct {
	Influence map[string]map[string]float64
	Links     []explain.Link
	Edges     []explain.Edge
	Warnings  []string
}

const fitCascade = "fit genes.csv --family regulatory"

func TestANetworkIsShownAlikeEverywhere(t *testing.T) {
	withCascade(t)
	const edge, caution = "Gata2 activates Gata1", "AUROC of 0.6"
	fitted := succeed(t, fitCascade+" -o run")
	contains(t, fitted.stdout, "The network of 4 genes has", edge, caution, "sbirr plot run --kind network")
	contains(t, succeed(t, "explain run").stdout, edge, caution)
	drawn := succeed(t, "plot run --kind network -o network.svg")
	contains(t, read(t, "network.svg")+drawn.stderr, ">Gata1<", "represses", "&lt;b&gt;Tal1", "hypotheses")
	report := read(t, "run/report.html")
	contains(t, report, "The gene network", edge, caution, "=&lt;b&gt;Tal1")
	if strings.Contains(fitted.stdout+fitted.stderr+report, "protein(G") || strings.Contains(report, "<b>") {
		t.Error("a protein is shown, or a name has become a tag")
	}

	e := decode[explainedNetwork](t, succeed(t, "explain run --json -o edges.csv").stdout)
	contains(t, strings.Join(e.Warnings, " "), caution)
	rows := testkit.Must(csv.NewReader(strings.NewReader(read(t, "edges.csv"))).ReadAll())(t)
	if read(t, "edges.csv") != read(t, "run/edges.csv") || len(rows) != 1+len(e.Edges) || !slices.Equal(rows[0][:3], []string{"source", "target", "interaction"}) {
		t.Fatalf("the table is %q for the edges %v", rows, e.Edges)
	}
	stable, entries := 0, 0
	for i, edge := range e.Edges {
		if e.Influence[edge.Target][edge.Source] != float64(edge.Sign)*edge.Strength || strings.TrimPrefix(rows[i+1][0], "'") != edge.Source ||
			rows[i+1][0] == awkwardGene || rows[i+1][6] != fmt.Sprint(edge.Stable) {
			t.Errorf("%+v differs from its influence, or from the row %q", edge, rows[i+1])
		}
		if edge.Stable && edge.Source != edge.Target {
			stable++
		}
	}
	for _, row := range e.Influence {
		entries += len(row)
	}
	if entries != 16 || stable == 0 || len(e.Links) != stable || e.Links[0].Stability == 0 {
		t.Errorf("got %+v", e)
	}
	if two := decode[explainedNetwork](t, succeed(t, "explain run --json --features gata1,Gata2").stdout); len(two.Influence) != 2 ||
		two.Influence["Gata1"]["Gata2"] != e.Influence["Gata1"]["Gata2"] {
		t.Errorf("among two genes, got %+v", two)
	}
	refused(t, "plot run --kind phase -o phase.png", "--kind network")
	refused(t, "explain run -o edges.xlsx", "CSV or Parquet")
}

func TestRegulatorsLimitTheEdgesAndStayWithTheRun(t *testing.T) {
	withCascade(t)
	onlyFrom := func(run, source string) {
		t.Helper()
		edges := decode[explainedNetwork](t, succeed(t, "explain --json "+run).stdout).Edges
		edges = slices.DeleteFunc(edges, func(e explain.Edge) bool { return e.Source == e.Target })
		if len(edges) == 0 || slices.ContainsFunc(edges, func(e explain.Edge) bool { return e.Source != source }) {
			t.Errorf("%s has the edges %v", run, edges)
		}
	}
	contains(t, succeed(t, fitCascade+" --no-report --regulators GATA1,Actn -o listed").stderr, `"Actn" ("Actb"?)`)
	onlyFrom("listed", "Gata1")

	if err := os.Mkdir("run", 0o700); err != nil {
		t.Fatal(err)
	}
	const prior, command = "TF,target\nGata2,Gata1\n", fitCascade + " --no-report --regulators run/edges.csv -o run"
	write(t, "run/edges.csv", prior)
	contains(t, succeed(t, command+" --force").stderr, "edges.csv of your own")
	if onlyFrom("run", "Gata2"); read(t, "run/edges.csv") != prior {
		t.Error("the user's list was replaced")
	}
	contains(t, read(t, "run/summary.json"), `"regulators": "run/edges.csv"`, `"candidates"`)
	contains(t, succeed(t, command+" --resume").stderr, "already finished")
	t.Chdir("listed")
	succeed(t, "fit --config ../run/config.json --no-report -o again")
	onlyFrom("again", "Gata2")
	t.Chdir("..")
	write(t, "run/edges.csv", prior+"Gata1,Actb\n")
	refused(t, command+" --resume", "--regulators was")

	refused(t, fitCascade+" --regulators Sox2 -o new", "none of its names is a fitted gene", `"Gata2"`)
	refused(t, fitCascade+" --regulators tfs.txt -o new", "there is none")
	refused(t, "fit genes.csv --regulators Gata1 -o new", "applies only to --family regulatory")
	refused(t, fitCascade+"+linear -o new", "give regulatory alone")
	refused(t, "fit absent.csv --family regulatory --pca 2 -o new", "--variable-genes")
	refused(t, "fit absent.h5ad --family regulatory --embedding X_pca -o new", "--variable-genes")
}

func TestOnlyAFitOfGenesWithoutAFamilyPointsToNetworks(t *testing.T) {
	const pointer = "--family regulatory"
	withRun(t)
	if out := succeed(t, "explain run"); strings.Contains(out.stdout, pointer) {
		t.Errorf("got %s", out.stdout)
	}
	contains(t, succeed(t, "explain run -o -").stdout, "source,target,interaction", "x,y,", ",,true,,")
	succeed(t, "plot run --kind network -o network.svg")
	contains(t, read(t, "network.svg"), "raises", ">y<")

	rng, text := rand.New(rand.NewPCG(1, 1)), "time,g1,g2,g3\n"
	for i := range 40 {
		text += fmt.Sprintf("%d,%d,%d,%d\n", i%2, rng.IntN(90), rng.IntN(90), rng.IntN(90))
	}
	write(t, "still.csv", text)
	contains(t, succeed(t, "fit still.csv -o genes"+coarse).stdout, pointer)
	contains(t, succeed(t, "explain genes").stdout, pointer)
	if out := succeed(t, "fit still.csv --family brownian -o named"+coarse); strings.Contains(out.stdout+out.stderr, pointer) {
		t.Errorf("got %+v", out)
	}
}
