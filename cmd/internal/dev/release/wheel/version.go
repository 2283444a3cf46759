package wheel

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"
)

// goVersion matches a tag, or a pseudo-version with the time and the hash of its commit.
var goVersion = regexp.MustCompile(`^v(\d+\.\d+\.\d+)(?:-(alpha|beta|rc)\.?(\d*))?(?:[-.](?:0\.)?(\d{14})-([0-9a-f]{12}))?(\+dirty)?$`)

// pythonVersion returns the version that Go has stamped on the program in the normal form of PEP 440, in which versions sort as in Go.
func pythonVersion(version string) (string, error) {
	if version == "" || version == "(devel)" { // a build outside a clone
		return "0.0.0.dev0", nil
	}
	found := goVersion.FindStringSubmatch(version)
	if found == nil {
		return "", fmt.Errorf("the version %s has no form in Python; tag a release as v1.2.3, or as v1.2.3-rc.1 with alpha, beta or rc", version)
	}
	python, stage, number, committed, commit, dirty := found[1], found[2], found[3], found[4], found[5], found[6]
	if stage != "" {
		python += map[string]string{"alpha": "a", "beta": "b", "rc": "rc"}[stage] + cmp.Or(number, "0")
	}
	var local []string
	if commit != "" {
		if stage != "" { // the commit follows that pre-release
			python += ".post0"
		}
		python, local = python+".dev"+committed, []string{"g" + commit}
	}
	if dirty != "" {
		local = append(local, "dirty")
	}
	if local != nil {
		python += "+" + strings.Join(local, ".")
	}
	return python, nil
}
