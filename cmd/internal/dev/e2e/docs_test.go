package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/internal/testkit"
)

var (
	block   = regexp.MustCompile("(?s)(?:<!-- ([^\n]*) -->\n)?```(sh|python)\n(.*?)```")
	link    = regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`)
	heading = regexp.MustCompile(`(?m)^#+ (.*)$`)
)

func pages(t *testing.T) []string {
	return append(testkit.Must(filepath.Glob("../../../../docs/*.md"))(t), "../../../../README.md")
}

func TestTheCommandsOfTheDocsRunAsWritten(t *testing.T) {
	testkit.Long(t)
	if _, err := exec.LookPath("bash"); err != nil {
		t.Skip("the docs' commands need bash")
	}
	for _, page := range pages(t) {
		text := read(t, page)
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Chdir(t.TempDir())
			var script string // the page's Python, which is one session
			for _, found := range block.FindAllStringSubmatch(text, -1) {
				mark, language, code := found[1], found[2], found[3]
				switch {
				case strings.HasPrefix(mark, "not run: "), mark == "needs Slurm" && os.Getenv("SBIRR_TEST_SLURM") == "":
				case language == "python":
					script += code
				default:
					runBlock(t, code)
				}
			}
			if script != "" {
				runScript(t, script)
			}
		})
	}
}

// runScript runs Python with the installed wheel under each anndata, in an empty folder.
func runScript(t *testing.T, script string) {
	for _, p := range withAnnData {
		t.Run(p.variable, func(t *testing.T) {
			t.Chdir(t.TempDir())
			fetchData(t, script)
			runIn(t, ".", p.install(t), "-c", script)
		})
	}
}

// fetchData copies the public files that some code names into the working folder.
func fetchData(t *testing.T, code string) {
	for _, path := range []string{"semrau.h5ad", "hematopoiesis.csv", "../studies/lineage/worm-neurons.h5ad"} {
		if name := filepath.Base(path); strings.Contains(code, name) {
			if err := os.WriteFile(name, []byte(read(t, testkit.CellsFolder(t), path)), 0o600); err != nil {
				t.Fatal(err)
			}
		}
	}
}

func runBlock(t *testing.T, code string) {
	fetchData(t, code)
	cmd := exec.CommandContext(t.Context(), "bash", "-euc", `sbirr() { "$0" "$@"; }`+"\n"+code, program)
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%s%v: %s", code, err, out)
	}
}

func TestTheLinksOfTheDocsLeadSomewhere(t *testing.T) {
	for _, page := range pages(t) {
		for _, found := range link.FindAllStringSubmatch(read(t, page), -1) {
			target := page
			if found[1] != "" {
				target = filepath.Join(filepath.Dir(page), found[1])
			}
			if _, err := os.Stat(target); err != nil || (found[2] != "" && !anchors(read(t, target))[found[2]]) {
				t.Errorf("%s: %s leads nowhere", page, found[0])
			}
		}
	}
}

func anchors(text string) map[string]bool {
	all, plain := map[string]bool{}, strings.NewReplacer(" ", "-", ",", "", "'", "", ".", "")
	for _, found := range heading.FindAllStringSubmatch(text, -1) {
		all[plain.Replace(strings.ToLower(found[1]))] = true
	}
	return all
}
