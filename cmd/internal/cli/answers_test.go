package cli

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"image/gif"
	"image/png"
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/testkit"
)

// withCells leaves a run of cells that end "=up" or "<down>", from a file with ids and with the latest rows first.
func withCells(t *testing.T, flags string) {
	t.Chdir(t.TempDir())
	var rows []string
	example := testkit.Must(datasets.FindExample("branching"))(t)
	example.Particles = 40
	for _, s := range testkit.Must(example.Simulate(1))(t).Snapshots {
		for i := range s.Len() {
			x, kind := s.Points.RawRowView(i), "stem"
			if s.Time > 2 {
				kind = map[bool]string{true: "=up", false: "<down>"}[x[1] > 0]
			}
			rows = append(rows, fmt.Sprintf("@cell%d,%g,%g,%g,%s", len(rows), s.Time, x[0], x[1], kind))
		}
	}
	slices.Reverse(rows)
	write(t, "cells.csv", "id,time,maturity,fate,kind\n"+strings.Join(rows, "\n"))
	succeed(t, "fit cells.csv --sigma 0.15 --dt 0.25 --rounds 3 -o run "+flags)
}

func number(t *testing.T, text string) float64 { return testkit.Must(strconv.ParseFloat(text, 64))(t) }

func TestFatesJoinBackToTheDataAndStayText(t *testing.T) {
	withCells(t, "--family kernel --no-report")
	out := succeed(t, "fates run --label KIND").stdout
	if !strings.HasPrefix(out, "id,time,<down>,'=up,stem\n'@cell359,4,") {
		t.Errorf("got %.80s", out)
	}
	cells := records(t, read(t, "cells.csv"))
	for i, row := range records(t, out) {
		up, late := number(t, row["'=up"]), number(t, row["time"]) >= 3
		if row["id"] != "'"+cells[i]["id"] || math.Abs(up+number(t, row["<down>"])-1) > 1e-9 ||
			(late && math.Abs(number(t, cells[i]["fate"])) > 1.2 && (up > 0.5) != (cells[i]["kind"] == "=up")) {
			t.Errorf("%v has the fates %v", cells[i], row)
		}
	}
	for _, command := range []string{"--to 1.5", "--ancestors --to 2"} {
		rows := records(t, succeed(t, "fates run --label kind "+command).stdout)
		if len(rows) > 200 || slices.ContainsFunc(rows, func(row map[string]string) bool { return number(t, row["stem"]) < 1-1e-9 }) {
			t.Errorf("%s: got %d rows, or one that is no stem cell", command, len(rows))
		}
	}
	contains(t, succeed(t, "fates run --label kind --table transitions").stdout,
		"time,label,count,<down>,'=up,stem 0,stem,40,0.", "3.5,'=up,")
	contains(t, succeed(t, "fates run --label kind --table drivers --top 1").stdout, "fate,feature,correlation,expressed,p_value,q_value <down>,fate,-0.", "'=up,fate,0.")
	refused(t, "fates run --label kind --to 0.7", "0.5, 1")
	refused(t, "fates run --label type", "labels are kind")
}

func TestVelocityIsTheFittedDrift(t *testing.T) {
	withRun(t)
	p, data := decode[summary](t, read(t, "run/summary.json")).Parameters, records(t, read(t, "data.csv"))
	rows, bridge := records(t, succeed(t, "velocity run").stdout), records(t, succeed(t, "velocity run --drift bridge").stdout)
	for i, row := range rows {
		want := -p["speed"] * (number(t, data[int(number(t, row["id"]))]["x"]) - p["center_x"])
		if len(rows) != 100 || math.Abs(number(t, row["y"])-want) > 1e-9 || math.Abs(number(t, bridge[i]["y"])-want) > 0.25 {
			t.Errorf("got %v and %v, want %g", row, bridge[i], want)
		}
	}
}

func TestAnUnbalancedRunSavesItsGrowth(t *testing.T) {
	withCells(t, "--family linear --unbalanced --no-report")
	if out := succeed(t, "growth run").stdout; out != read(t, "run/growth.csv") || len(records(t, out)) != 320 ||
		!strings.HasPrefix(out, "id,time,growth\n") {
		t.Errorf("got %.100s", out)
	}
	succeed(t, "plot run --kind growth -o growth.svg")
	contains(t, read(t, "growth.svg"), "growth")
}

func TestEveryPictureIsWrittenInEveryFormat(t *testing.T) {
	withCells(t, "--family linear --holdout 1 --bootstrap 2")
	before := read(t, "run/report.html")
	succeed(t, "report run")
	if read(t, "run/report.html") != before {
		t.Error("the report differs from the one that fit wrote")
	}
	for kind, word := range map[string]string{
		"trajectories --label kind": "&lt;down&gt;", "field --features fate": "drift", "features": "90% band", "objective": "round",
		"fates --label kind": "ends as =up", "fates": "ends as state1 (", "phase": "d fate/dt = 0",
		"trends --label kind --features fate": "90% interval", "sankey --label kind": "stem", "phase --features fate --set c[fate]=1": "d fate/dt",
		"trajectories --shift fate=0.3 --bootstrap 0": "90% interval", "features --clamp fate=0 --at 1": "perturbed",
	} {
		succeed(t, "plot run --kind "+kind+" -o a.svg")
		if contains(t, read(t, "a.svg"), word); xml.Unmarshal([]byte(read(t, "a.svg")), new(any)) != nil {
			t.Errorf("%s is not SVG", kind)
		}
		t.Run(kind+" as PNG and PDF", func(t *testing.T) {
			if kind != "features" && kind != "phase" { // all kinds reach a format through the same code
				testkit.Long(t)
			}
			succeed(t, "plot run --kind "+kind+" -o a.png")
			testkit.Must(png.Decode(strings.NewReader(read(t, "a.png"))))(t)
			if succeed(t, "plot run --kind "+kind+" -o a.pdf"); !strings.HasPrefix(read(t, "a.pdf"), "%PDF") {
				t.Error("it is not PDF")
			}
		})
	}
	refused(t, "plot run --kind landscape -o a.png", "--family potential")
	refused(t, "plot run --kind growth -o growth.png", "--unbalanced")
	succeed(t, "plot run -o a.gif")
	if movie := testkit.Must(gif.DecodeAll(strings.NewReader(read(t, "a.gif"))))(t); len(movie.Image) < 50 ||
		bytes.Equal(movie.Image[10].Pix, movie.Image[40].Pix) {
		t.Error("nothing moves")
	}
}

func TestACellFileGoesThroughItsPreprocessingAndBack(t *testing.T) {
	cells := filepath.Join(testkit.CellsFolder(t), "semrau.h5ad")
	t.Chdir(t.TempDir())
	out := succeed(t, "inspect --json "+cells)
	if found := decode[inspection](t, out.stdout); len(found.Features) != 41 || len(found.Snapshots) != 9 ||
		!slices.Contains(found.Labels, "cell_type") {
		t.Errorf("got %+v", found)
	}
	contains(t, out.stderr, "--normalize --pca")
	s := decode[summary](t, succeed(t, "fit "+cells+" --normalize --pca 4 --family brownian --sigma 0.1 --dt 6 --no-report --holdout 24 -o run --json").stdout)
	if e := decode[evaluation](t, succeed(t, "evaluate run --json "+cells).stdout); e.Mean.W2 != s.HeldOut[0]["w2"] {
		t.Errorf("evaluate gives %v, and fit %v", e.Mean, s.HeldOut)
	}
	genes := table(t, succeed(t, "sample run --from first --times 0,96 --space original --features Pou5f1,Gata4").stdout).Snapshots
	if early, late := cloud.Mean(genes[0].Points), cloud.Mean(genes[1].Points); late[0] > early[0]/2 || late[1] < 2*early[1] {
		t.Errorf("Pou5f1 should fall and Gata4 rise, but they go from %v to %v", early, late)
	}
	succeed(t, "sample run --from first --times 0,10,96 -o out.npz")
	succeed(t, "sample run --from first --times 0,10,96 -o out.npy")
	contains(t, testkit.Python(t, "numpy", "-c",
		"import numpy as n; z = n.load('out.npz'); print(z['trajectories'].shape, z['times'], z['features'][0], (z['trajectories'] == n.load('out.npy')).all())"),
		"(282, 3, 4) [ 0. 10. 96.] pc1 True")
}

func TestAMissingLabelHasANameAndWeightlessRowsAreNoSubsample(t *testing.T) {
	t.Chdir(t.TempDir())
	text := "id,time,x,kind,w\n"
	for i := range 24 {
		text += fmt.Sprintf("\x1b[31mc%d,%d,%g,%s,%d\n", i%12, i/12, math.Sin(float64(i)), []string{"a", "", "b"}[i%3], min(i%4, 1))
	}
	write(t, "cells.csv", text)
	const fit = "fit cells.csv --family brownian --weight w --force -o run"
	contains(t, succeed(t, fit+" --max-points 5").stdout, "--max-points")
	out := succeed(t, fit)
	if contains(t, out.stderr, `the ids repeat: 24 observations have 12 different ones, and "c0" is`); strings.Contains(out.stdout, "--max-points") {
		t.Errorf("nothing was subsampled, but got %s", out.stdout)
	}
	out = succeed(t, "fates run --label kind")
	contains(t, out.stdout, "id,time,a,b,unlabelled c0,0,")
	contains(t, out.stderr, `"kind" is missing for 8 of the 24 observations`)
}

func TestEveryTableIsTheSameAsParquet(t *testing.T) {
	withCells(t, "--family kernel --unbalanced --no-report")
	for _, command := range []string{"simulate vortex", "sample run --from first", "velocity run", "growth run", "fates run --label kind", "fates run --label kind --table transitions"} {
		succeed(t, command+" -o table.parquet")
		want, got := table(t, succeed(t, command).stdout), testkit.Must(datasets.Load("table.parquet", datasets.Options{}))(t)
		if !strings.HasPrefix(read(t, "table.parquet"), "PAR1") || !slices.Equal(got.Features, want.Features) || !reflect.DeepEqual(got.Snapshots, want.Snapshots) {
			t.Errorf("%s: the tables differ", command)
		}
	}
}
