package batch

import (
	"slices"
	"strings"
	"testing"
)

func TestReservedOptionsAreRefusedInEverySpelling(t *testing.T) {
	for typed, want := range map[string]string{
		"-a0-0": "--array", "--arr=0-0": "--array", "-Mother": "--clusters", "--cluster other": "--clusters", "-HJname": "--job-name",
		"--qos=long -o x": "--output", `"--wait"`: "--wait", "--test": "--test-only", "long": "no option", "--qos=a b": "no option",
		"--": "no option", "": "no option", "-q a\n-a 0": "line break",
	} {
		if err := (Slurm{Options: []string{typed}}).Check(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want an error with %q", typed, err, want)
		}
	}
	for _, typed := range []string{"--qos=long", "-q long", "-Alab", "-plarge", "--wait-all-nodes=1", `--comment="-a b"`, "--overcommit -H"} {
		if err := (Slurm{Options: []string{typed}}).Check(); err != nil {
			t.Errorf("%q: %v", typed, err)
		}
	}
}

func FuzzDirective(f *testing.F) {
	for _, value := range []string{"plain", `it's a "lab" #1`, `a\ b`, "\t"} {
		f.Add(value)
	}
	f.Fuzz(func(t *testing.T, value string) {
		_ = checkOption(value)
		if strings.ContainsFunc(value, func(r rune) bool { return r > '~' || (r < ' ' && r != '\t') }) {
			return
		}
		if got := splitDirective(option{"comment", value}.directive()); !slices.Equal(got, []string{"--comment=" + value}) {
			t.Errorf("%q came back as %q", value, got)
		}
	})
}
