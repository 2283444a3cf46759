package batch

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode"
)

// option is one of sbatch's that has a value.
type option struct{ name, value string }

// directive returns the option as a script holds it.
func (o option) directive() string {
	if strings.ContainsAny(o.value, " \t'\"#\\") {
		o.value = `"` + strings.NewReplacer(`"`, `\"`, `\`, `\\`).Replace(o.value) + `"`
	}
	return "--" + o.name + "=" + o.value
}

// ownOptions are those that the engine and its flags set.
func (s Slurm) ownOptions(b *Batch, elements int) []option {
	array := fmt.Sprint("0-", elements-1)
	if s.Jobs > 0 {
		array += fmt.Sprint("%", s.Jobs)
	}
	return slices.DeleteFunc([]option{
		{"array", array}, {"cpus-per-task", fmt.Sprint(max(s.CPUs, 1))},
		{"partition", s.Partition}, {"account", s.Account}, {"time", s.Time}, {"mem", s.Memory},
		{"output", filepath.Join(strings.ReplaceAll(b.Folder, "%", "%%"), "slurm-%A-%a.log")}, {"open-mode", "append"},
	}, func(o option) bool { return o.value == "" })
}

// arguments repeats the script's options for the command line. A variable such as SBATCH_ACCOUNT overrides a script, but not that.
func (s Slurm) arguments(b *Batch, elements int) (args []string) {
	for _, o := range s.ownOptions(b, elements) {
		args = append(args, "--"+o.name+"="+o.value)
	}
	for _, typed := range s.Options {
		args = append(args, splitDirective(typed)...)
	}
	return args
}

// splitDirective returns the words of a script's option as sbatch reads them: with quotes, backslashes, and a comment after #.
func splitDirective(line string) (words []string) {
	var word []rune
	var quote rune
	escaped := false
	end := func() {
		if word != nil {
			words, word = append(words, string(word)), nil
		}
	}
	for _, r := range line {
		switch {
		case escaped:
			word, escaped = append(word, r), false
		case r == '\\':
			escaped = true
		case r == quote:
			quote = 0
		case quote != 0:
			word = append(word, r)
		case r == '"' || r == '\'':
			quote, word = r, append([]rune{}, word...)
		case r == '#':
			end()
			return words
		case unicode.IsSpace(r):
			end()
		default:
			word = append(word, r)
		}
	}
	end()
	return words
}

// reserved are the options that would rename, move or hide the job, or submit none. Each has its letter, if any.
var reserved = []struct {
	name   string
	letter rune
}{
	{"array", 'a'}, {"job-name", 'J'}, {"output", 'o'}, {"wrap", 0}, {"wait", 'W'}, {"clusters", 'M'},
	{"test-only", 0}, {"help", 'h'}, {"usage", 0}, {"version", 'V'},
}

// switches are the other letters that take no value, and so may have more letters after them.
const switches = "HOsQv"

// reservedIn returns the reserved option that a word stands for, or "". Like sbatch, it takes any beginning of a long name.
func reservedIn(word string) string {
	long, isLong := strings.CutPrefix(word, "--")
	long, _, _ = strings.Cut(long, "=")
	letters := strings.TrimLeft(word[1:], switches)
	for _, r := range reserved {
		if (isLong && strings.HasPrefix(r.name, long)) || (!isLong && strings.HasPrefix(letters, string(r.letter))) {
			return "--" + r.name
		}
	}
	return ""
}

// Check reports a setting that would not stay one option of the script, or that the engine cannot follow.
func (s Slurm) Check() error {
	for _, value := range append([]string{s.Partition, s.Account, s.Time, s.Memory}, s.Options...) {
		if strings.ContainsAny(value, "\r\n\x00") {
			return fmt.Errorf("%q has a line break, which no option of sbatch can hold; remove it", value)
		}
	}
	for _, typed := range s.Options {
		if err := checkOption(typed); err != nil {
			return err
		}
	}
	return nil
}

func checkOption(typed string) error {
	words, takesValue := splitDirective(typed), false
	if len(words) == 0 {
		words = []string{""}
	}
	for _, word := range words {
		isOption := strings.HasPrefix(word, "-") && strings.Trim(word, "-") != ""
		if !isOption && !takesValue {
			return fmt.Errorf("--sbatch has %q, which is no option; write it as in --sbatch=--qos=long", typed)
		}
		if isOption && reservedIn(word) != "" {
			return fmt.Errorf("--sbatch has %s, which is sbatch's %s; with that sbirr would lose track of its tasks, so leave it out",
				word, reservedIn(word))
		}
		takesValue = isOption && !strings.Contains(word, "=")
	}
	return nil
}

// checkCluster refuses to send a job where only sbatch would look for it.
func checkCluster() error {
	if cluster := os.Getenv("SBATCH_CLUSTERS"); cluster != "" && cluster != os.Getenv("SLURM_CLUSTERS") {
		return errors.New("SBATCH_CLUSTERS would send the job to a cluster that squeue does not ask; unset it, or set SLURM_CLUSTERS to the same")
	}
	return nil
}
