package fitflags

import (
	"encoding/json"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/sbirr/sbirr/cmd/internal/cli/engine"
	"github.com/sbirr/sbirr/cmd/internal/cli/flagset"
	"github.com/sbirr/sbirr/cmd/internal/cli/seq"
	"github.com/sbirr/sbirr/cmd/internal/store/run"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/sb"
)

// AffectsResult reports whether a flag can change a result.
func AffectsResult(name string) bool {
	others := []string{"output", "force", "resume", "config", "json", "no-report", "max-memory", "threads", "quiet", "log-format"}
	return !slices.Contains(others, name) && !slices.Contains(engine.FlagNames, name)
}

// Fingerprint counts a file by what it holds, and not by where it lies.
func (p *Plan) Fingerprint(set *pflag.FlagSet, c Candidate, from *sb.Model, data *datasets.Data) run.Fingerprint {
	flags := map[string]string{}
	flagset.Given(set, AffectsResult, func(flag *pflag.Flag, values []string) {
		if flag.Value.String() != flag.DefValue && !slices.Contains([]string{"time-table", "plain-pca", "compensate"}, flag.Name) { // the data shows those
			flags[flag.Name] = strings.Join(values, ",")
		}
	})
	if c.File != "" {
		flags["family"] = c.WithFile("a file of equations")
	}
	if o := data.Origin; o != nil && o.GrowthSets != nil {
		flags["growth"] = "the gene sets " + run.Digest([][]string{o.GrowthSets.Proliferation.Genes, o.GrowthSets.Death.Genes})
	}
	if p.prior != "" {
		flags["regulators"] = p.prior
	}
	if from != nil {
		flags["init"] = "a run with the weights " + run.Digest([]any{from.Params, from.Sigma})
	}
	return run.NewFingerprint(flags, c.Equations, data, p.source)
}

// ConfigOf returns the settings that repeat a command from any folder.
func ConfigOf(set *pflag.FlagSet, files []string) (c Config, err error) {
	absolute := func(path string) string {
		if path != "-" && err == nil {
			path, err = filepath.Abs(path)
		}
		return path
	}
	c = Config{DataKey: seq.Map(files, absolute)}
	for _, name := range []string{"family", "solver", "sigma", "holdout"} {
		c[name] = set.Lookup(name).Value.String()
	}
	flagset.Given(set, AffectsResult, func(flag *pflag.Flag, values []string) {
		switch flag.Value.Type() {
		case "string":
			c[flag.Name] = values[0]
			if flag.Name == "time-table" || flag.Name == "init" || (flag.Name == "regulators" && IsFile(values[0])) ||
				(flag.Name == "growth" && datasets.Options{Growth: values[0]}.GrowthFile() != "") {
				c[flag.Name] = absolute(values[0])
			}
		case "stringSlice":
			c[flag.Name] = values
		case "intSlice":
			c[flag.Name] = seq.Map(values, func(v string) json.Number { return json.Number(v) })
		default:
			c[flag.Name] = json.RawMessage(values[0])
		}
	})
	return c, err
}
