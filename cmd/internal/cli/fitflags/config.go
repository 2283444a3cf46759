package fitflags

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/sbirr/sbirr/cmd/internal/cli/app"
	"github.com/sbirr/sbirr/cmd/internal/cli/flagset"
	"github.com/sbirr/sbirr/cmd/internal/cli/seq"
	"github.com/sbirr/sbirr/families"
)

const (
	// ConfigHelp is the help of --config.
	ConfigHelp = "take the data and the flags from a JSON `FILE`, such as a run's config.json; flags given here override it"
	// DataKey is the one key of a config file that is no flag: the files of the data.
	DataKey = "data"
)

// Config is a file of settings: the names of flags with their values, and the files of the data.
type Config map[string]any

// LoadConfig sets the flags that the command line has not, and returns the files of the data.
func LoadConfig(a *app.App, cmd *cobra.Command, path string, args []string) ([]string, error) {
	if set := cmd.Flags(); set.Changed("config") {
		var c Config
		var files []string
		text, err := ReadText(path)
		if err == nil {
			c, err = parseConfig(text)
		}
		if err == nil {
			files, err = c.apply(set, filepath.Dir(path))
		}
		if err != nil {
			return nil, fmt.Errorf("--config %s: %w", path, err)
		}
		if len(args) == 0 {
			args = files
		}
	}
	return args, cmp.Or(a.ApplyGlobals(cmd, nil), app.TakesData(cmd, args))
}

func parseConfig(text string) (c Config, err error) {
	const form = `write one JSON object, such as {"data": "data.csv", "family": "linear", "sigma": 0.1}`
	if err := json.Unmarshal([]byte(text), new(Config)); err != nil {
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			return nil, fmt.Errorf("line %d: %w; %s", 1+strings.Count(text[:syntax.Offset], "\n"), err, form)
		}
		return nil, errors.New(form)
	}
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber() // a seed has more digits than a float
	return c, decoder.Decode(&c)
}

// apply counts the config's paths from its own folder.
func (c Config) apply(set *pflag.FlagSet, folder string) (files []string, err error) {
	resolve := func(path string) string {
		if path == "-" || filepath.IsAbs(path) {
			return path
		}
		return filepath.Join(folder, path)
	}
	overridden := slices.ContainsFunc([]string{"family", "solver", "optimizer", "recipe", "engine", "bootstrap", "unbalanced"}, set.Changed)
	for _, key := range slices.Sorted(maps.Keys(c)) {
		values, err := wordsOf(c[key])
		flag := set.Lookup(strings.ReplaceAll(strings.TrimLeft(key, "-"), "_", "-"))
		switch {
		case err != nil:
			return nil, fmt.Errorf("%q %w", key, err)
		case key == DataKey:
			files = seq.Map(values, resolve)
			continue
		case flag == nil || flag.Name == "config" || flagset.IsHelp(flag.Name):
			return nil, fmt.Errorf("%q is no setting of this command; use the name of one of its flags, or %q", key, DataKey)
		case flag.Changed:
			continue
		case flag.Name == "output" || flag.Name == "time-table" || flag.Name == "init":
			values = seq.Map(values, resolve)
		case flag.Name == "regulators" && len(values) == 1 && (IsFile(resolve(values[0])) || pathLike.MatchString(values[0])):
			values[0] = resolve(values[0])
		case flag.Name == "family":
			values = []string{resolveFiles(strings.Join(values, ","), resolve)}
		}
		_, isList := c[key].([]any)
		if err := setFlag(set, flag, values, isList); err != nil {
			return nil, fmt.Errorf("%q: %w", key, err)
		}
		if overridden {
			flagset.MarkOptional(flag) // it may be meant for a family, solver or engine that the command line has replaced
		}
	}
	return files, nil
}

// resolveFiles changes the paths in a list of sums of families.
func resolveFiles(text string, resolve func(string) string) string {
	exists := func(word string) bool { return IsFile(resolve(word)) }
	return strings.Join(seq.Map(splitAround(text, ",", exists), func(sum string) string {
		return strings.Join(seq.Map(splitAround(sum, "+", exists), func(word string) string {
			if _, err := families.Builtin().Find(word); err != nil && !IsAuto(word) && (exists(word) || strings.Contains(word, ".")) {
				return resolve(word)
			}
			return word
		}), "+")
	}), ",")
}

// setFlag takes a list's items whole, and splits text as the command line would.
func setFlag(set *pflag.FlagSet, flag *pflag.Flag, values []string, isList bool) error {
	if list, ok := flag.Value.(pflag.SliceValue); ok && isList {
		flag.Changed = true
		return list.Replace(values)
	}
	return set.Set(flag.Name, strings.Join(values, ","))
}

func wordsOf(value any) (words []string, err error) {
	list, ok := value.([]any)
	if !ok {
		list = []any{value}
	}
	for _, item := range list {
		switch item := item.(type) {
		case json.Number:
			words = append(words, strings.TrimSuffix(item.String(), ".0")) // as Python writes a whole number that was computed
		case string, bool:
			words = append(words, fmt.Sprint(item))
		default:
			return nil, errors.New("must be text, a number, true or false, or a list of those")
		}
	}
	return words, nil
}
