package cli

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

	"github.com/sbirr/sbirr/cmd/internal/store/run"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
)

const (
	configHelp = "take the data and the flags from a JSON `FILE`, such as a run's config.json; flags given here override it"
	dataKey    = "data"
	// yields marks a flag of a config file that may have been meant for a family, solver or engine that the command line has replaced.
	yields = "yields"
)

// config is a file of settings: the names of flags with their values, and the files of the data.
type config map[string]any

// decides reports whether a flag can change a result.
func decides(name string) bool {
	others := []string{"output", "force", "resume", "config", "json", "no-report", "max-memory", "threads", "quiet", "log-format"}
	return !slices.Contains(others, name) && !slices.Contains(engineFlagNames, name)
}

// given visits the flags that are set, and that pass a test.
func given(set *pflag.FlagSet, pass func(name string) bool, visit func(flag *pflag.Flag, values []string)) {
	set.VisitAll(func(flag *pflag.Flag) {
		if list, ok := flag.Value.(pflag.SliceValue); flag.Changed && pass(flag.Name) && ok {
			visit(flag, list.GetSlice())
		} else if flag.Changed && pass(flag.Name) {
			visit(flag, []string{flag.Value.String()})
		}
	})
}

// flagWords returns those flags as they would be typed.
func flagWords(set *pflag.FlagSet, pass func(name string) bool) (words []string) {
	given(set, pass, func(flag *pflag.Flag, values []string) {
		switch name := "--" + flag.Name; flag.Value.Type() {
		case "bool":
			words = append(words, strings.TrimSuffix(name+"="+values[0], "=true"))
		case "stringArray":
			words = append(words, mapped(values, func(v string) string { return name + "=" + v })...)
		case "stringSlice", "intSlice":
			text := flag.Value.String() // a line of CSV in brackets
			words = append(words, name, text[1:len(text)-1])
		default:
			words = append(words, name, values[0])
		}
	})
	return words
}

// fingerprint counts a file by what it holds, and not by where it lies.
func fingerprint(set *pflag.FlagSet, c candidate, data *datasets.Data) run.Fingerprint {
	flags := map[string]string{}
	given(set, decides, func(flag *pflag.Flag, values []string) {
		if flag.Value.String() != flag.DefValue && flag.Name != "time-table" {
			flags[flag.Name] = strings.Join(values, ",")
		}
	})
	if c.file != "" {
		flags["family"] = c.withFile("a file of equations")
	}
	return run.NewFingerprint(flags, c.equations, data)
}

// configOf returns the settings that repeat a command from any folder.
func configOf(set *pflag.FlagSet, files []string) (c config, err error) {
	absolute := func(path string) string {
		if path != "-" && err == nil {
			path, err = filepath.Abs(path)
		}
		return path
	}
	c = config{dataKey: mapped(files, absolute)}
	for _, name := range []string{"family", "solver", "sigma", "holdout"} {
		c[name] = set.Lookup(name).Value.String()
	}
	given(set, decides, func(flag *pflag.Flag, values []string) {
		switch flag.Value.Type() {
		case "string":
			if c[flag.Name] = values[0]; flag.Name == "time-table" {
				c[flag.Name] = absolute(values[0])
			}
		case "stringSlice":
			c[flag.Name] = values
		case "intSlice":
			c[flag.Name] = mapped(values, func(v string) json.Number { return json.Number(v) })
		default:
			c[flag.Name] = json.RawMessage(values[0])
		}
	})
	return c, err
}

// loadConfig sets the flags that the command line has not, and returns the files of the data.
func (a *app) loadConfig(cmd *cobra.Command, path string, args []string) ([]string, error) {
	if set := cmd.Flags(); set.Changed("config") {
		var c config
		var files []string
		text, err := readText(path)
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
	return args, cmp.Or(a.applyGlobals(cmd, nil), takesData(cmd, args))
}

func parseConfig(text string) (c config, err error) {
	const form = `write one JSON object, such as {"data": "data.csv", "family": "linear", "sigma": 0.1}`
	if err := json.Unmarshal([]byte(text), new(config)); err != nil {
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
func (c config) apply(set *pflag.FlagSet, folder string) (files []string, err error) {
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
		case key == dataKey:
			files = mapped(values, resolve)
			continue
		case flag == nil || flag.Name == "config" || flag.Name == "help":
			return nil, fmt.Errorf("%q is no setting of this command; use the name of one of its flags, or %q", key, dataKey)
		case flag.Changed:
			continue
		case flag.Name == "output" || flag.Name == "time-table":
			values = mapped(values, resolve)
		case flag.Name == "family":
			values = []string{resolveFiles(strings.Join(values, ","), resolve)}
		}
		_, isList := c[key].([]any)
		if err := setFlag(set, flag, values, isList); err != nil {
			return nil, fmt.Errorf("%q: %w", key, err)
		}
		if overridden {
			flag.Annotations = map[string][]string{yields: {}}
		}
	}
	return files, nil
}

// resolveFiles changes the paths in a list of sums of families.
func resolveFiles(text string, resolve func(string) string) string {
	exists := func(word string) bool { return isFile(resolve(word)) }
	return strings.Join(mapped(splitAround(text, ",", exists), func(sum string) string {
		return strings.Join(mapped(splitAround(sum, "+", exists), func(word string) string {
			if _, err := families.Builtin().Find(word); err != nil && !isAuto(word) && (exists(word) || strings.Contains(word, ".")) {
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
