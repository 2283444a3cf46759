package tuned

import (
	"flag"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode"
)

var update = flag.Bool("update", false, "rewrite docs/constants.md")

const (
	moduleRoot = "../.."
	pagePath   = moduleRoot + "/docs/constants.md"
	pageHead   = "# Tuned constants\n\n" +
		"These constants were chosen by experiment. Changing one changes the fitted model.\n" +
		"`go test ./internal/tuned -update` generates this page from their source.\n"
)

// section is one group of constants.
type section struct {
	title, introduction string
	constants           []constant
}

type constant struct{ name, value, meaning string }

func isSource(name string) bool {
	return strings.HasSuffix(name, ".go") && !strings.HasSuffix(name, "_test.go")
}

// readSections returns the groups of this package, with the files in alphabetical order.
func readSections(t *testing.T) (sections []section) {
	entries, err := os.ReadDir(".")
	if err != nil {
		t.Fatal(err)
	}
	for _, entry := range entries {
		if !isSource(entry.Name()) {
			continue
		}
		file, err := parser.ParseFile(token.NewFileSet(), entry.Name(), nil, parser.ParseComments)
		if err != nil {
			t.Fatal(err)
		}
		for _, declaration := range file.Decls {
			if group, ok := declaration.(*ast.GenDecl); ok && group.Tok == token.CONST {
				sections = append(sections, readSection(t, entry.Name(), group))
			}
		}
	}
	return sections
}

func readSection(t *testing.T, file string, group *ast.GenDecl) section {
	title, introduction, _ := strings.Cut(group.Doc.Text(), "\n")
	if title == "" || !group.Lparen.IsValid() {
		t.Errorf("%s: constants belong in a group, const ( ... ), under a comment whose first line is a title", file)
	}
	s := section{title: title, introduction: strings.TrimSpace(introduction)}
	for _, spec := range group.Specs {
		spec := spec.(*ast.ValueSpec)
		name := spec.Names[0].Name
		if len(spec.Names) != 1 || len(spec.Values) != 1 || spec.Type != nil {
			t.Errorf("%s: %s must be untyped, and on a line of its own with its value", file, name)
			continue
		}
		meaning, ok := strings.CutPrefix(strings.Join(strings.Fields(spec.Doc.Text()), " "), name+" is ")
		if !ok || !strings.HasSuffix(meaning, ".") {
			t.Errorf("%s: %s needs a comment above it that begins %q and ends with a full stop", file, name, name+" is")
			continue
		}
		s.constants = append(s.constants, constant{name, types.ExprString(spec.Values[0]), capitalised(meaning)})
	}
	return s
}

// capitalised leaves a first letter that is not ASCII alone, since it is a symbol such as σ.
func capitalised(text string) string {
	if text[0] > unicode.MaxASCII {
		return text
	}
	return strings.ToUpper(text[:1]) + text[1:]
}

func render(sections []section) string {
	var page strings.Builder
	page.WriteString(pageHead)
	for _, s := range sections {
		fmt.Fprintf(&page, "\n## %s\n\n", s.title)
		if s.introduction != "" {
			fmt.Fprintf(&page, "%s\n\n", s.introduction)
		}
		page.WriteString("| Name | Value | Meaning |\n|---|---|---|\n")
		for _, c := range s.constants {
			fmt.Fprintf(&page, "| `%s` | %s | %s |\n", c.name, c.value, strings.ReplaceAll(c.meaning, "|", `\|`))
		}
	}
	return page.String()
}

func TestThePageListsTheConstants(t *testing.T) {
	want := render(readSections(t))
	if *update && !t.Failed() {
		if err := os.WriteFile(pagePath, []byte(want), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	got, err := os.ReadFile(pagePath)
	if err != nil {
		t.Fatal(err)
	}
	if string(got) != want {
		t.Error("docs/constants.md is out of date; rewrite it with: go test ./internal/tuned -update")
	}
}

// usedNames returns each X that the module's code, without its tests and comments, mentions as tuned.X.
func usedNames() (map[string]bool, error) {
	used := map[string]bool{}
	return used, filepath.WalkDir(moduleRoot, func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if entry.IsDir() && path != moduleRoot && (strings.HasPrefix(entry.Name(), ".") || entry.Name() == "testdata") {
			return fs.SkipDir
		}
		if entry.IsDir() || !isSource(entry.Name()) {
			return nil
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.SkipObjectResolution)
		if err != nil {
			return err
		}
		for node := range ast.Preorder(file) {
			if selector, ok := node.(*ast.SelectorExpr); ok {
				if from, ok := selector.X.(*ast.Ident); ok && from.Name == "tuned" {
					used[selector.Sel.Name] = true
				}
			}
		}
		return nil
	})
}

func TestEveryConstantIsUsed(t *testing.T) {
	used, err := usedNames()
	if err != nil {
		t.Fatal(err)
	}
	for _, s := range readSections(t) {
		for _, c := range s.constants {
			if !used[c.name] {
				t.Errorf("%s is used nowhere in the module; remove it", c.name)
			}
		}
	}
}
