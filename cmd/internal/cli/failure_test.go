package cli

import (
	"io/fs"
	"maps"
	"os"
	"strings"
	"testing"
)

// files returns the content of everything under the working folder.
func files(t *testing.T) map[string]string {
	all := map[string]string{}
	err := fs.WalkDir(os.DirFS("."), ".", func(path string, entry fs.DirEntry, err error) error {
		all[path] = ""
		if err == nil && !entry.IsDir() {
			all[path] = read(t, path)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return all
}

func TestBadInputIsNamedAndChangesNothing(t *testing.T) {
	withRun(t)
	write(t, "gap.csv", "time,x,y\n0,1,2\n1,,2\n")
	write(t, "one.csv", "time,x,y\n0,1,2\n0,2,2\n")
	write(t, "untimed.csv", "age,x\n0,1\n1,2\n")
	write(t, "early.csv", "time,x,y\n-1,1,2\n")
	write(t, "growth.csv", "time,x\n0,1\n0,1.1\n1,10\n1,11\n2,100\n2,110\n")
	write(t, "out.csv", "an earlier result")
	succeed(t, "fit growth.csv --family linear --sigma 0.1 -o growth")
	before := files(t)
	for command, want := range map[string]string{
		"fit gap.csv -o new":                                      `row 3, column "x"`,
		"fit one.csv -o new":                                      "only one snapshot",
		"fit untimed.csv -o new":                                  "--time COLUMN",
		"fit absent.csv -o new":                                   "absent.csv",
		"fit data.csv":                                            "-o RUN",
		"fit data.csv -o run":                                     "--force",
		"fit data.csv -o data.csv --force":                        "is a file",
		"fit gap.csv -o run --force":                              "missing",
		"fit data.csv -o new --family repressilator":              "needs 3 features",
		"fit data.csv -o new --family vortx":                      "vortex",
		"fit data.csv -o new --solver x":                          "coupling, gp, dsb",
		"fit data.csv -o new --sigma 0":                           "--sigma is 0",
		"fit data.csv -o new --sigma -1":                          "--sigma is -1",
		"fit data.csv -o new --sigma nan":                         "--sigma has",
		"fit data.csv -o new --sigma 1,2,3":                       "sigma has 3 values",
		"fit data.csv -o new --dt 0":                              "--dt is 0",
		"fit data.csv -o new --rounds 0":                          "--rounds is 0",
		"fit data.csv -o new --threads 0":                         "--threads is 0",
		"fit data.csv -o new --holdout 0":                         "first snapshot",
		"fit data.csv -o new --holdout 1.5":                       "no snapshot has the time 1.5",
		"fit data.csv -o new --holdout 1:8:1":                     "hold out fewer",
		"fit data.csv -o new --widths 8":                          "--widths applies only",
		"fit data.csv -o new --gp-descent":                        "--solver gp",
		"fit data.csv -o new --learning-rate 1":                   "--optimizer",
		"fit data.csv -o new --family mlp --widths 0":             "--widths",
		"fit data.csv -o new --family mlp --network x":            "paper",
		"fit data.csv -o new --solver dsb --precision half":       `--precision is "half"`,
		"fit data.csv -o new --family linear --precision float32": "--precision applies only to",
		"fit data.csv -o new --family mlp --schedule=":            `--schedule is ""`,
		"fit data.csv -o new --optimizer newton":                  `--optimizer is "newton"`,
		"fit data.csv -o new --bogus":                             "sbirr fit --help",
		"sample run --times -1 -o out.csv":                        "before the first snapshot",
		"sample run --times 1,x":                                  `--times has "x"`,
		"sample run --times 0:1:1e-9":                             "ask for fewer",
		"sample run --time 3":                                     "--times 3",
		"sample run --from early.csv":                             "time -1",
		"sample run --from untimed.csv":                           `no column is named "y"`,
		"sample run -o run/model.zip":                             "would replace",
		"sample run -o absent/out.csv":                            "absent/out.csv was not written",
		"sample growth --times 500 -o out.csv":                    "blows up",
		"sample data.csv":                                         "not a run",
		"evaluate run early.csv":                                  "before the first snapshot",
		"evaluate run data.csv --from middle":                     "--from is",
		"evaluate run":                                            "a run and a data file",
		"fit data.csv -o new --recipe paper":                      "--sigma and a --dt",
		"fit data.csv -o new --recipe paper --sigma 1 --dt 1":     "name one with --family",
		"bench --data .":                                          "LV_data.npy",
		"bench --dataset hesc":                                    "--data DIR",
		"bench --method x":                                        "coupling, gp",
		"fit data.csv -o new --family absent.txt":                 "there is none",
		"fit data.csv -o new --family out.csv":                    "out.csv: line 1, column",
		"fit data.csv -o new --starts 0":                          "--starts is 0",
		"fit data.csv -o new --bootstrap 1":                       "--bootstrap is 1",
		"fit data.csv -o new --engine slurm":                      "applies only to --bootstrap",
		"fit data.csv -o new --weight y":                          "is negative",
		"compare one.csv":                                         "needs three",
		"sweep data.csv -o run":                                   "already exists",
		"sweep data.csv -o new --family linear,x":                 "no family is named",
		"sweep data.csv -o new --sigma 1,-1":                      "--sigma is -1",
		"sweep data.csv -o new --seeds 5-1":                       "--seeds has",
		"sweep data.csv -o new --partition p":                     "--engine slurm",
		"sweep data.csv -o new --engine slurm --sbatch=--array=1": "lose track",
		"status run":                         "has no tasks",
		"fates run --label kind":             "no labels",
		"growth run":                         "--unbalanced",
		"plot run -o a.jpg":                  ".png, .svg",
		"plot run --kind objective -o a.gif": "nothing moves",
		"plot run --features z -o a.png":     "x, y",
		"report run -o run/summary.json":     "would replace",
		"demo absent":                        "lotka-volterra",
	} {
		if out := call(t.Context(), command); out.status != exitFailed || out.stdout != "" || !strings.Contains(out.stderr, want) {
			t.Errorf("%s: got %+v, want an error with %q", command, out, want)
		}
	}
	if after := files(t); !maps.Equal(before, after) {
		t.Errorf("there were %d files, and now there are %d, or one has changed", len(before), len(after))
	}
}

func TestForceReplacesTheRunAndKeepsOtherFiles(t *testing.T) {
	withRun(t)
	write(t, "run/notes.txt", "mine")
	before := files(t)
	succeed(t, "fit data.csv --family brownian --sigma 1 -o run/ --force")
	after := files(t)
	if _, stale := after["run/held-out.json"]; stale || len(after) != len(before)-1 || after["run/notes.txt"] != "mine" ||
		after["run/model.zip"] == before["run/model.zip"] {
		t.Errorf("there were %d files, and now there are %d", len(before), len(after))
	}
	contains(t, after["run/summary.json"], `"family": "brownian"`)
}

func TestADivergingLossNamesItsFlagAndKeepsTheLastGoodRound(t *testing.T) {
	withRun(t)
	for flag, options := range map[string]string{"--learning-rate": "--family mlp", "--dsb-learning-rate": "--family vortex --solver dsb"} {
		out := call(t.Context(), "fit data.csv --sigma 0.05 --dt 0.1 -o kept --force "+options+" "+flag+" 1e6")
		contains(t, out.stderr, "diverged", "with "+flag, "saved in kept")
		if s := decode[summary](t, read(t, "kept/summary.json")); out.status != exitFailed || *s.Converged || len(s.Warnings) == 0 {
			t.Errorf("got %+v and %+v", out, s)
		}
		succeed(t, "sample kept")
	}
}

// canceller cancels a command when it first writes the text at.
type canceller struct {
	strings.Builder
	cancel func()
	at     string
}

func (c *canceller) Write(p []byte) (int, error) {
	if strings.Contains(string(p), c.at) {
		c.cancel()
	}
	return c.Builder.Write(p)
}

func TestAUsersTextIsNotTakenForAnOption(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "gap.csv", "time,Options.Time\n0,1\n1,NA\n1,2\n")
	refused(t, "inspect gap.csv --time time", `column "Options.Time"`, "out with --drop-missing")
}
