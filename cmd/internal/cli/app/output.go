package app

import (
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/sbirr/sbirr/cmd/internal/store/atomicfile"
	"github.com/sbirr/sbirr/cmd/internal/store/run"
	"github.com/sbirr/sbirr/internal/format/sheet"
	"github.com/sbirr/sbirr/sb"
)

// Extension returns the end of a file's name, in lower case and with its dot.
func Extension(path string) string { return strings.ToLower(filepath.Ext(path)) }

// WriteFile writes a whole file, gzipped if its name says so, or to standard output.
func (a *App) WriteFile(path string, write func(io.Writer) error) error {
	if path == "" || path == "-" {
		return write(a.Stdout)
	}
	defer a.Stage("writing")()
	err := atomicfile.Replace(path, func(w io.Writer) error {
		if Extension(path) != ".gz" {
			return write(w)
		}
		packed := gzip.NewWriter(w)
		return errors.Join(write(packed), packed.Close())
	})
	if err != nil {
		return fmt.Errorf("%s was not written: %w", path, err)
	}
	return nil
}

// IsParquet reports a name that asks for Parquet.
func IsParquet(path string) bool {
	kind := Extension(strings.TrimSuffix(path, ".gz"))
	return kind == ".parquet" || kind == ".pq"
}

// WriteTable is WriteFile for a table: Parquet if its name says so, and else CSV. It refuses a name that promises another format.
func (a *App) WriteTable(path string, write func(sheet.Output) error) error {
	if err := CheckTableName(path); err != nil {
		return err
	}
	return a.WriteFile(path, func(w io.Writer) error {
		if IsParquet(path) {
			return write(sheet.Parquet(w))
		}
		return write(sheet.CSV(w))
	})
}

// CheckTableName refuses a name that promises a format in which no table is written.
func CheckTableName(path string) error {
	switch kind := Extension(strings.TrimSuffix(path, ".gz")); kind {
	case ".xlsx", ".xls", ".h5ad", ".h5", ".tsv", ".json", ".npy", ".npz", ".fcs", ".feather":
		return fmt.Errorf("-o %s names a %s file, but this output is CSV or Parquet; end the name in .csv, .csv.gz or .parquet", path, kind)
	}
	return nil
}

// CheckNotInput refuses an output that would replace one of the command's inputs.
func CheckNotInput(output string, inputs ...string) error {
	target, _ := os.Stat(output)
	for _, input := range inputs {
		if source, _ := os.Stat(input); os.SameFile(target, source) {
			return fmt.Errorf("-o %s would replace an input of this command; choose another file", output)
		}
	}
	return nil
}

// Open loads a run. It refuses an output that would replace a file of the run, or another of the command's inputs.
func (a *App) Open(ctx context.Context, folder, output string, inputs ...string) (*sb.Model, error) {
	inputs = append(inputs, run.ModelPath(folder))
	for _, name := range []string{run.SummaryFile, run.ConfigFile, run.HeldOutFile} {
		inputs = append(inputs, run.Beside(folder, name))
	}
	if err := CheckNotInput(output, inputs...); err != nil {
		return nil, err
	}
	defer a.Stage("opening the run")()
	return run.Open(ctx, folder, a.Registry())
}
