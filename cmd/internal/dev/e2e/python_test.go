package e2e

import (
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"sync"
	"testing"
	"time"

	"github.com/sbirr/sbirr/cmd/internal/dev/release/wheel"
	"github.com/sbirr/sbirr/internal/testkit"
)

// python is an interpreter that the package must work in.
type python struct{ variable, otherwise, modules string }

var (
	withAnnData = []python{{"PYTHON", "/usr/bin/python3", "anndata"}, {"CURRENT_PYTHON", "", "anndata"}}
	barePython  = python{"BARE_PYTHON", "", "pandas"}
)

// install makes a new environment outside the checkout, with the interpreter's own packages, and installs a wheel of the program
// there with pip. It returns the environment's Python.
func (p python) install(t *testing.T) string {
	t.Helper()
	base := cmp.Or(os.Getenv(p.variable), p.otherwise)
	if exec.CommandContext(t.Context(), base, "-c", "import venv, pip, "+p.modules).Run() != nil && os.Getenv("CI") == "" {
		t.Skipf("this test needs a Python with pip and %s; name it in %s", p.modules, p.variable)
	}
	folder := t.TempDir()
	runIn(t, folder, base, "-m", "venv", "--system-site-packages", "--without-pip", "env")
	own := filepath.Join(folder, "env", "bin", "python")
	if runtime.GOOS == "windows" {
		own = filepath.Join(folder, "env", "Scripts", "python.exe")
	}
	packed := testkit.Must(testWheel())(t)
	runIn(t, folder, own, "-m", "pip", "install", "--no-index", packed)
	return own
}

// pythonSource is found before any test changes the working folder.
var pythonSource, _ = filepath.Abs(filepath.Join("../../../..", wheel.Source))

// testWheel packs the program under test, and returns the path of the wheel.
var testWheel = sync.OnceValues(func() (string, error) {
	built, err := os.ReadFile(program)
	if err != nil {
		return "", err
	}
	name, content, err := wheel.Pack(wheel.Contents{Source: os.DirFS(pythonSource), Program: built, Stamp: time.Now()})
	if err != nil {
		return "", err
	}
	path := filepath.Join(filepath.Dir(program), name)
	return path, os.WriteFile(path, content, 0o600)
})

// runIn runs a program in a folder, and returns all that it printed.
func runIn(t *testing.T, folder, name string, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), name, args...)
	cmd.Dir = folder
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s %q: %v: %s", name, args, err, out)
	}
	return string(out)
}

func TestThePythonPackagePassesItsTests(t *testing.T) {
	testkit.Long(t)
	for _, p := range append([]python{barePython}, withAnnData...) {
		t.Run(p.variable, func(t *testing.T) {
			own, folder := p.install(t), t.TempDir()
			if p == barePython {
				runIn(t, folder, own, "-c", "from importlib.util import find_spec\n"+
					"assert not any(map(find_spec, ['anndata', 'h5py', 'scipy', 'pyarrow'])), 'BARE_PYTHON must have only NumPy and pandas'")
			}
			if err := os.CopyFS(folder, os.DirFS(filepath.Join(pythonSource, "tests"))); err != nil {
				t.Fatal(err)
			}
			t.Log(runIn(t, folder, own, "-m", "unittest"))
		})
	}
}
