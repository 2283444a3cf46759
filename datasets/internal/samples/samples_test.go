package samples_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/datasets/internal/samples"
)

// rowsOf spells the row of each file: - for none, ? for one in doubt, and ~ before one that has only a part of the name.
func rowsOf(paths, cells string) string {
	var rows []string
	for _, m := range samples.NewFiles(strings.Split(paths, "|")).Match(strings.Split(cells, "|")) {
		switch {
		case m.Rows == nil:
			rows = append(rows, "-")
		case !m.IsSure():
			rows = append(rows, "?")
		case m.InPart:
			rows = append(rows, fmt.Sprint("~", m.Rows[0]))
		default:
			rows = append(rows, fmt.Sprint(m.Rows[0]))
		}
	}
	return strings.Join(rows, " ")
}

func TestFilesAreFoundAsPeopleWriteTheirNames(t *testing.T) {
	for _, c := range []struct{ paths, cells, want string }{
		{"s/a.fcs|s/b.fcs", "b.fcs|a.fcs", "1 0"},
		{"s/a.fcs|s/b.fcs.gz", " B.FCS|a", "1 0"},
		{"a.fcs|b.fcs", `C:\old\b.fcs|C:\old\a.fcs`, "1 0"},
		{"a.fcs|b.fcs", "./b.fcs||./a.fcs", "2 0"},
		{"p1/a.fcs|p2/a.fcs", `p2\a.fcs|p1/a`, "1 0"},
		{"p1/a.fcs|p2/a.fcs", "a.fcs", "? ?"},
		{"p1/a.fcs|p2/a.fcs", "p1/a.fcs", "0 -"},
		{"p1/a.fcs|p3/b.fcs", "p1/a.fcs|p2/b.fcs", "0 -"},
		{"a.fcs|b.fcs", "a|b|a", "? 1"},
		{"a.fcs|A.fcs", "A|a", "1 0"},
		{"IP_0.5.fcs|IP_5.fcs", "ip 5|IP-0.5", "1 0"},
		{"E12.5|E12", "E12|E12.5", "1 0"},
		{"d0.WT|d0.KO", "d0.WT|d0.het", "0 -"},
		{"IL2+.fcs|t_-1.fcs", "IL2|t_1", "- -"},
		{"A01.fcs|A10.fcs|007.fcs", "7|a10|A1", "2 1 0"},
		{"cafe\u0301.fcs", "caf\u00e9.fcs", "0"},
		{"Specimen_001_A1_A01.fcs|Specimen_001_A10_A10.fcs", "A10|A1", "~1 ~0"},
		{"GSM1_wt_matrix.mtx.gz|GSM2_wt_rep2_matrix.mtx.gz", "wt|wt_rep2", "~0 ~1"},
		{"x_A1_B2.fcs", "A1|B2", "?"},
		{"wt.fcs|wt_again.fcs", "wt", "0 -"},
		{"ko.fcs|wt_unstained.fcs", "wt|ko", "1 -"},
		{"s_1.fcs|s_2.fcs", "2|1", "- -"},
		{"S1/outs/filtered.h5|S2/outs/filtered.h5", "S2|S1", "1 0"},
		{"S1/outs/filtered.h5", "S2|S1", "~1"},
		{"S1/|S2", "/x/S2/outs/molecule_info.h5|/x/S1/outs/molecule_info.h5", "1 0"},
	} {
		if got := rowsOf(c.paths, c.cells); got != c.want {
			t.Errorf("%s among %s: got %s, want %s", c.paths, c.cells, got, c.want)
		}
	}
}

func fieldsOf(paths string) string {
	var fields []string
	for _, f := range samples.Fields(strings.Split(paths, "|")) {
		fields = append(fields, strings.Join(f.Names, "/")+"="+strings.Join(f.Values, ","))
	}
	return strings.Join(fields, " ")
}

func TestNamesHoldColumns(t *testing.T) {
	for paths, want := range map[string]string{
		"s/IP_0.5_Minutes_30.fcs|s/IP_10_Minutes_0.fcs":  "IP=0.5,10 Minutes/time=30,0",
		"IP_0.5_Minutes_30.fcs":                          "IP=0.5 Minutes/time=30",
		"IP-1e-3-Minutes-30.fcs|IP-0p5-Minutes-60.fcs":   "IP=1e-3,0.5 Minutes/time=30,60",
		"IP=0,5/day=1.csv|IP=2/day=3.csv":                "IP=0.5,2 day/time=1,3",
		"IP0.5_d1_rep1|IP2_d3_rep2":                      "IP=0.5,2 d/time=1,3 rep=1,2",
		"0.5_IP_30_min|2_IP_1_hr":                        "IP=0.5,2 time=30min,1hr",
		"5_min_10_nM|9_min_1_uM":                         "time=5min,9min dose=10nM,1uM",
		"taxol_10nM_day3|DMSO_0_day0":                    "condition=taxol,DMSO dose=10nM,0 day/time=3,0",
		"drug_taxol_t1|drug_5FU_t2":                      "drug=taxol,5FU t/time=1,2",
		"yeast_wt_2h|yeast_ko_4h":                        "condition/yeast=wt,ko time=2h,4h",
		"temp_-5_day1|temp_5_day2":                       "temp=-5,5 day/time=1,2",
		"IP_1_EGF_2_day3|IP_4_EGF_5_day6":                "IP=1,4 EGF=2,5 day/time=3,6",
		"1_IP_2_EGF_day3|4_IP_5_EGF_day6":                "IP=1,4 EGF=2,5 day/time=3,6",
		"y_1_IP_2_EGF_day3|y_4_IP_5_EGF_day6":            "y=1,4 EGF=2,5 day/time=3,6",
		"IP_0_5_day3|IP_1_0_day6":                        "day/time=3,6",
		"day3_IP_5_001.fcs|day6_IP_1_002.fcs":            "day/time=3,6 IP=5,1",
		"wt_a_day1|ko_b_day2":                            "day/time=1,2",
		"IP_1_30 min_004|IP_2_60 min_005":                "IP=1,2 time=30min,60min",
		"day0|IP_5_day1":                                 "",
		"IP_1_day0/outs/m.h5|IP_2_day1/outs/m.h5":        "IP=1,2 day/time=0,1",
		"EGF_10ng_2024-03-01.fcs|EGF_0ng_2024-03-02.fcs": "EGF/dose=10ng,0ng date=2024-03-01,2024-03-02",
	} {
		if got := fieldsOf(paths); got != want {
			t.Errorf("%s: got %s, want %s", paths, got, want)
		}
	}
}

func FuzzNames(f *testing.F) {
	f.Add("s/IP_0.5_Minutes_30.fcs|s/IP_10_Minutes_0.fcs", `C:\IP 10 Minutes 0|IP_0.5`)
	f.Add("a/outs/m.h5|b/outs/m.h5|", "a||/")
	f.Fuzz(func(t *testing.T, names, column string) {
		paths, cells := strings.Split(names, "|"), strings.Split(column, "|")
		taken := map[int]bool{}
		for _, m := range samples.NewFiles(paths).Match(cells) {
			if m.IsSure() && (taken[m.Rows[0]] || strings.TrimSpace(cells[m.Rows[0]]) == "") {
				t.Errorf("row %d is empty, or serves two files", m.Rows[0])
			} else if m.IsSure() {
				taken[m.Rows[0]] = true
			}
		}
		for _, field := range samples.Fields(paths) {
			if len(field.Values) != len(paths) || len(field.Names) == 0 {
				t.Errorf("the field %q has %d values for %d files", field.Names, len(field.Values), len(paths))
			}
		}
	})
}
