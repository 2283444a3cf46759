// Package wheel packs the Python package and the sbirr program into a wheel, the archive that pip installs. The format is that of
// https://packaging.python.org/specifications/binary-distribution-format/.
package wheel

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"debug/buildinfo"
	"encoding/base64"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"
	"time"
)

// Source is the folder that holds the Python package, from the root of the module.
const Source = "cmd/python"

// Contents is what goes into a wheel.
type Contents struct {
	Source   fs.FS             // the folder of that name
	Program  []byte            // whose own record of its build gives the version and the platform
	Licences map[string][]byte // by the names of their files
	Stamp    time.Time         // the time of every file
}

const metadata = `Metadata-Version: 2.4
Name: sbirr
Version: %s
Summary: Turn snapshots of a population into its trajectories and the law that moves it
License: MIT
%sClassifier: Intended Audience :: Science/Research
Classifier: Programming Language :: Python :: 3
Classifier: Typing :: Typed
Requires-Python: >=3.9
Requires-Dist: numpy>=1.21
Requires-Dist: pandas>=1.5
Provides-Extra: anndata
Requires-Dist: anndata>=0.8; extra == "anndata"
Description-Content-Type: text/markdown

sbirr turns snapshots of a population, such as sequenced cells, into its trajectories and the law that moves it.
This package holds the sbirr program, and calls it on an AnnData, a DataFrame or files. Start with help(sbirr.fit).
`

// Pack returns the name of the wheel's file and its bytes, which depend on the contents alone.
func Pack(c Contents) (name string, content []byte, err error) {
	build, err := buildinfo.Read(bytes.NewReader(c.Program))
	if err != nil {
		return "", nil, err
	}
	settings := map[string]string{}
	for _, s := range build.Settings {
		settings[s.Key] = s.Value
	}
	version, err := pythonVersion(build.Main.Version)
	if err != nil {
		return "", nil, err
	}
	platforms, err := platformTags(settings["GOOS"], settings["GOARCH"], c.Program)
	if err != nil {
		return "", nil, err
	}
	var out bytes.Buffer
	a := &archive{Writer: zip.NewWriter(&out), stamp: c.Stamp}
	if err := a.addPackage(c.Source); err != nil {
		return "", nil, err
	}
	// The program lies within the package, and not among the scripts, so that the package finds it however it was installed.
	a.add("sbirr/bin/sbirr"+map[string]string{"windows": ".exe"}[settings["GOOS"]], 0o755, c.Program)
	a.addInfo(version, platforms, c.Licences)
	if a.err != nil {
		return "", nil, a.err
	}
	err = a.Close()
	return fmt.Sprintf("sbirr-%s-py3-none-%s.whl", version, strings.Join(platforms, ".")), out.Bytes(), err
}

// archive keeps the list of its files, and the first error in writing them.
type archive struct {
	*zip.Writer
	stamp  time.Time
	record []byte
	err    error
}

func (a *archive) add(name string, mode fs.FileMode, content []byte) {
	if a.err != nil {
		return
	}
	sum := sha256.Sum256(content)
	a.record = fmt.Appendf(a.record, "%s,sha256=%s,%d\n", name, base64.RawURLEncoding.EncodeToString(sum[:]), len(content))
	header := &zip.FileHeader{Name: name, Method: zip.Deflate, Modified: a.stamp}
	header.SetMode(mode)
	entry, err := a.CreateHeader(header)
	if a.err = err; err == nil {
		_, a.err = entry.Write(content)
	}
}

func (a *archive) addPackage(source fs.FS) error {
	modules, err := fs.Glob(source, "sbirr/*.py")
	if err != nil {
		return err
	}
	for _, name := range append(modules, "sbirr/py.typed") {
		content, err := fs.ReadFile(source, name)
		if err != nil {
			return fmt.Errorf("the Python package in %s: %w", Source, err)
		}
		a.add(name, 0o644, content)
	}
	return nil
}

// addInfo adds what describes the wheel. The record comes last, and lists itself without a hash.
func (a *archive) addInfo(version string, platforms []string, licences map[string][]byte) {
	folder := "sbirr-" + version + ".dist-info"
	var listed []byte
	for _, name := range slices.Sorted(maps.Keys(licences)) {
		a.add(path.Join(folder, "licenses", name), 0o644, licences[name])
		listed = fmt.Appendf(listed, "License-File: %s\n", name)
	}
	about := []byte("Wheel-Version: 1.0\nGenerator: sbirr release\nRoot-Is-Purelib: false\n")
	for _, platform := range platforms {
		about = fmt.Appendf(about, "Tag: py3-none-%s\n", platform)
	}
	a.add(path.Join(folder, "METADATA"), 0o644, fmt.Appendf(nil, metadata, version, listed))
	a.add(path.Join(folder, "WHEEL"), 0o644, about)
	a.add(path.Join(folder, "entry_points.txt"), 0o644, []byte("[console_scripts]\nsbirr = sbirr.__main__:main\n"))
	a.add(path.Join(folder, "RECORD"), 0o644, fmt.Appendf(slices.Clone(a.record), "%s/RECORD,,\n", folder))
}
