// Command release builds the archives and the Python wheels of a release, and their checksums. It runs from the root of the module.
package main

import (
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/cmd/internal/dev/release/wheel"
)

const program = "./cmd/sbirr"

func main() {
	folder := flag.String("o", "dist", "write the archives and wheels into this folder")
	flag.Parse()
	log.SetFlags(0)
	platforms := flag.Args()
	if len(platforms) == 0 {
		platforms = []string{"linux/amd64", "linux/arm64", "darwin/amd64", "darwin/arm64", "windows/amd64", "windows/arm64"}
	}
	if err := release(*folder, platforms); err != nil {
		log.Fatal(err)
	}
}

func release(folder string, platforms []string) error {
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return err
	}
	var sums []byte
	for _, platform := range platforms {
		system, processor, ok := strings.Cut(platform, "/")
		if !ok {
			return fmt.Errorf("%q is not a platform; write one as linux/amd64", platform)
		}
		packed, err := target{system, processor}.pack()
		if err != nil {
			return err
		}
		for _, f := range packed {
			if err := os.WriteFile(filepath.Join(folder, f.name), f.content, f.mode); err != nil {
				return err
			}
			sums = fmt.Appendf(sums, "%x  %s\n", sha256.Sum256(f.content), f.name)
			log.Print(filepath.Join(folder, f.name))
		}
	}
	return os.WriteFile(filepath.Join(folder, "SHA256SUMS"), sums, 0o666)
}

type target struct{ system, processor string }

func (t target) goTool(args ...string) (string, error) {
	cmd := exec.Command("go", args...)
	cmd.Env, cmd.Stderr = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+t.system, "GOARCH="+t.processor), os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("go %s for %s/%s: %w", args[0], t.system, t.processor, err)
	}
	return string(out), nil
}

// pack returns the platform's archive and its wheel.
func (t target) pack() ([]file, error) {
	files, err := t.files()
	if err != nil {
		return nil, err
	}
	name, pack, ending := "sbirr-"+t.system+"-"+t.processor, tarball, ".tar.gz"
	if t.system == "windows" {
		pack, ending = zipped, ".zip"
	}
	archive := file{name: name + ending, mode: 0o666}
	if archive.content, err = pack(name, files); err != nil {
		return nil, err
	}
	contents := wheel.Contents{Source: os.DirFS(wheel.Source), Licences: map[string][]byte{}, Stamp: stamp}
	for _, f := range files {
		switch f.name {
		case "LICENSE", "NOTICES":
			contents.Licences[f.name] = f.content
		case "sbirr", "sbirr.exe":
			contents.Program = f.content
		}
	}
	forPython := file{mode: 0o666}
	if forPython.name, forPython.content, err = wheel.Pack(contents); errors.Is(err, wheel.ErrPlatform) {
		log.Printf("%s gets no wheel: %v", name, err)
		return []file{archive}, nil
	}
	return []file{archive, forPython}, err
}

// files returns the program, the README and the licences.
func (t target) files() ([]file, error) {
	scratch, err := os.MkdirTemp("", "sbirr-release")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	binary := filepath.Join(scratch, "sbirr")
	if t.system == "windows" {
		binary += ".exe"
	}
	if _, err := t.goTool("build", "-trimpath", "-ldflags", "-s -w", "-o", binary, program); err != nil {
		return nil, err
	}
	notices, err := t.notices()
	if err != nil {
		return nil, err
	}
	files := []file{{"NOTICES", 0o644, notices}}
	for _, path := range []string{"LICENSE", "README.md", binary} {
		f := file{name: filepath.Base(path), mode: 0o644}
		if path == binary {
			f.mode = 0o755
		}
		if f.content, err = os.ReadFile(path); err != nil {
			return nil, err
		}
		files = append(files, f)
	}
	return files, nil
}

// notices gathers the licences of Go and of every module in the program, which ask to travel with it.
func (t target) notices() (text []byte, err error) {
	list, err := t.goTool("list", "-deps", "-f",
		"{{if .Standard}}Go {{.Root}}{{else if not .Module.Main}}{{.Module.Path}} {{.Module.Dir}}{{end}}", program)
	if err != nil {
		return nil, err
	}
	for _, line := range slices.Compact(slices.Sorted(strings.Lines(list))) {
		module, folder, _ := strings.Cut(strings.TrimSpace(line), " ")
		entries, err := os.ReadDir(folder)
		if err != nil {
			return nil, err
		}
		for _, e := range entries {
			name := strings.ToUpper(e.Name())
			if e.IsDir() || !slices.ContainsFunc([]string{"LICEN", "COPYING", "NOTICE"},
				func(start string) bool { return strings.HasPrefix(name, start) }) {
				continue
			}
			licence, err := os.ReadFile(filepath.Join(folder, e.Name()))
			if err != nil {
				return nil, err
			}
			text = fmt.Appendf(text, "==== %s: %s\n\n%s\n", module, e.Name(), licence)
		}
	}
	return text, nil
}
