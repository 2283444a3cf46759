// Package foreign names the formats that sbirr does not read, and says how to turn each into one that it does. Each function returns
// nil for a format that it does not know.
package foreign

import (
	"archive/zip"
	"cmp"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/internal/format/hdf5"
)

type format struct{ name, advice string }

func (f format) err() error {
	return fmt.Errorf("this is %s, which sbirr does not read; %s", f.name, f.advice)
}

const (
	fromR      = `write.csv(table, "data.csv") saves a data frame of it`
	asWorkbook = "open it in a spreadsheet, and save it as xlsx or CSV"
)

func byPandas(function string) string {
	return "in Python, pandas." + function + `(FILE).to_csv("data.csv", index=False) converts it`
}

func byAnnData(call string) string {
	return "in Python, " + call + `.write_h5ad("data.h5ad") converts it`
}

var (
	netCDF = format{"a netCDF file", `in Python, xarray.open_dataset(FILE).to_dataframe().to_csv("data.csv") converts it`}
	matlab = format{"a MATLAB .mat file", `in MATLAB, writetable(array2table(X), "data.csv") saves a matrix of it, which needs a column for the time; ` +
		"in Python, load it with scipy.io.loadmat, or h5py for version 7.3, and save X and time with numpy.savez"}
	zarr = format{"a Zarr store", byAnnData("anndata.read_zarr(FILE)") + `; if it is xarray's, xarray.open_zarr(FILE).to_dataframe().to_csv("data.csv") does`}
)

// starts has formats by their first bytes. A signature that text could begin with counts only in a file that is no text.
var starts = []struct {
	signatures []string
	format
}{
	{[]string{"CDF\x01", "CDF\x02", "CDF\x05"}, netCDF},
	{[]string{"MATLAB 5.0 MAT-file", "MATLAB 7.3 MAT-file"}, matlab},
	{[]string{"X\n\x00\x00"}, format{"an R .rds file", "in R, readRDS(FILE) loads it, and " + fromR}},
	{[]string{"RDX2\n", "RDX3\n", "RDA2\n", "RDA3\n"}, format{"an R .RData file", "in R, load(FILE) loads it, and " + fromR}},
	{[]string{"PARE"}, format{"an encrypted Parquet file", "load it with its key, and write it without one"}},
	{[]string{"ARROW1\x00", "FEA1"}, format{"a Feather or Arrow file", byPandas("read_feather")}},
	{[]string{"\x80\x02", "\x80\x03", "\x80\x04\x95", "\x80\x05\x95"}, format{"a Python pickle", "load it in Python, and save the table with to_csv or the arrays with numpy.savez"}},
	{[]string{"SQLite format 3"}, format{"an SQLite database", `sqlite3 -header -csv FILE "select * from TABLE" > data.csv converts a table of it`}},
	{[]string{"<stata_dta>"}, format{"a Stata file", byPandas("read_stata")}},
	{[]string{"$FL2", "$FL3"}, format{"an SPSS file", byPandas("read_spss")}},
	{[]string{strings.Repeat("\x00", 12) + "\xc2\xea\x81\x60"}, format{"a SAS file", byPandas("read_sas")}},
	{[]string{"GRIB"}, format{"a GRIB file of fields on a grid", "give it the positions of particles instead"}},
	{[]string{"\xd0\xcf\x11\xe0"}, format{"an old or encrypted Excel workbook", asWorkbook + ", without a password"}},
	{[]string{"\x1f\x8b"}, format{"a gzip archive within another", "unpack it with gunzip"}},
	{[]string{"BZh"}, format{"a bzip2 archive", "unpack it with bunzip2"}},
	{[]string{"\xfd7zXZ"}, format{"an xz archive", "unpack it with unxz"}},
	{[]string{"\x28\xb5\x2f\xfd"}, format{"a zstd archive", "unpack it with unzstd"}},
	{[]string{"7z\xbc\xaf", "Rar!\x1a"}, format{"a 7z or RAR archive", "unpack it"}},
	{[]string{"BAM\x01", "CRAM"}, format{"a file of aligned reads", "count them by gene and cell first, as Cell Ranger does"}},
	{[]string{"%PDF-", "\x89PNG", "\xff\xd8\xff", "II*\x00", "MM\x00*"}, format{"a PDF or a picture", "give it a table of measurements"}},
	{[]string{"version https://git-lfs"}, format{"a pointer of Git LFS, and not its data", "fetch that with git lfs pull"}},
}

// texts has formats of text by how they begin.
var texts = []struct {
	*regexp.Regexp
	format
}{
	{regexp.MustCompile(`(?i)^\s*<(!doctype html|html)`), format{"a web page", "if a download left it, get the file itself"}},
	{regexp.MustCompile(`^\s*<\?xml`), format{"XML, as a FlowJo workspace is", "export the data itself, as FCS or CSV"}},
	{regexp.MustCompile(`^\s*(\[\s*)?\{\s*"`), format{"JSON", byPandas("read_json") + "; add lines=True for JSON Lines"}},
}

// ByStart goes by the first bytes of a file.
func ByStart(head string) error {
	const tarMagicAt = 257
	binary := strings.ContainsFunc(head[:min(len(head), 512)], func(r rune) bool { return r < '\t' })
	for _, s := range starts {
		if slices.ContainsFunc(s.signatures, func(start string) bool { return strings.HasPrefix(head, start) && (binary || len(start) > 4) }) {
			return s.err()
		}
	}
	for _, t := range texts {
		if t.MatchString(head[:min(len(head), 512)]) {
			return t.err()
		}
	}
	if binary && len(head) > tarMagicAt && strings.HasPrefix(head[tarMagicAt:], "ustar") {
		return format{"a tar archive", "unpack it with tar xf, and name the files or the 10x folder in it"}.err()
	}
	return matVersion4(head)
}

func isZarrPart(name string) bool {
	return slices.Contains([]string{".zgroup", ".zarray", "zarr.json"}, path.Base(name))
}

// Zip goes by the entries of an archive.
func Zip(archive *zip.Reader) error {
	for _, f := range archive.File {
		switch {
		case isZarrPart(f.Name):
			return format{"a zipped Zarr store", "unpack it, and then " + zarr.advice}.err()
		case f.Name == "content.xml":
			return format{"an OpenDocument file", asWorkbook}.err()
		case f.Name == "xl/workbook.bin":
			return format{"a binary Excel workbook", asWorkbook}.err()
		case f.Name == "word/document.xml", f.Name == "ppt/presentation.xml":
			return format{"a Word or PowerPoint file", "copy its table into a spreadsheet"}.err()
		case path.Base(f.Name) == "data.pkl":
			return format{"a PyTorch file", "load it with torch.load, and save the tensors with numpy.savez"}.err()
		}
	}
	return nil
}

// Folder always returns an error, for a folder in which nothing can be read.
func Folder(name string) error {
	entries, _ := os.ReadDir(name)
	if slices.ContainsFunc(entries, func(e os.DirEntry) bool { return isZarrPart(e.Name()) }) {
		return zarr.err()
	}
	return cmp.Or(Lakehouse(name), MatFolder(name),
		errors.New("this is a folder without a 10x matrix, a Parquet table or samples of a known format; name the files in it, as FOLDER/*.dat does"))
}

// Lakehouse knows the folders that keep the Parquet files of a table's earlier versions, and a log of which ones count.
func Lakehouse(folder string) error {
	for log, table := range map[string]format{
		"_delta_log": {"a Delta Lake table", `in Python, polars.read_delta(FOLDER).write_parquet("data.parquet") converts it`},
		".hoodie":    {"a Hudi table", "load it in Spark, and write it as plain Parquet"},
	} {
		if _, err := os.Stat(filepath.Join(folder, log)); err == nil || filepath.Base(folder) == log {
			return table.err()
		}
	}
	return nil
}

// HDF5 goes by the members and attributes of a file's root.
func HDF5(root *hdf5.Object) error {
	members, _ := root.Members()
	has := func(names ...string) bool {
		return !slices.ContainsFunc(names, func(name string) bool { return !slices.Contains(members, name) })
	}
	marked := func(o *hdf5.Object, names ...string) bool {
		return slices.ContainsFunc(names, func(name string) bool { a, _ := o.Attribute(name); return a != nil })
	}
	isScale := func(name string) bool {
		o, _ := root.Member(name)
		return o != nil && marked(o, "_Netcdf4Dimid", "CLASS")
	}
	switch {
	case has("mod", "obs"):
		return format{"a MuData file", byAnnData(`mudata.read_h5mu(FILE)["rna"]`)}.err()
	case has("matrix", "row_attrs", "col_attrs"):
		return format{"a loom file", byAnnData("scanpy.read_loom(FILE)")}.err()
	case has("assays", "meta.data"):
		return format{"an h5Seurat file", `in R, SeuratDisk::Convert(FILE, dest = "h5ad") converts it`}.err()
	case marked(root, "PYTABLES_FORMAT_VERSION"):
		return format{"an HDF5 file of pandas or PyTables", byPandas("read_hdf")}.err()
	case !has("obs", "var") && (marked(root, "_NCProperties", "Conventions") || slices.ContainsFunc(members[:min(len(members), 100)], isScale)):
		return netCDF.err()
	}
	return nil
}
