package timeword

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"
)

// readings has words, set apart by bars, and their times or the field that would settle them.
var readings = map[string]string{
	"0|1.5|2,5|-1e2": "[0 1.5 2.5 -100]", "day 3|D10|Day_4|5 days|d0.5": "[3 10 4 5 0.5]", "E8.5|e9": "[8.5 9]", "t0|T1|time 2": "[0 1 2]",
	"0|12h|2d|1d 6h": "[0 12 48 30]", "2.4h|0.1d": "[2.4 2.4]", "24hpf|3dpf": "[24 72]", "90 min|2 hrs": "[90 120]", "week 1|10d": "[7 10]",
	"day-0|day-3": "[0 3]", "D-1|D0|D2": "[-1 0 2]", "0:30|26:00:00": "[0.5 26]", "stage 2|Stage 11": "[2 11]",
	"2024-02-28|2024/3/1|2 Mar 2024|March 3rd, 2024": "[0 2 3 4]", "01.02.2024|03.02.2024": "[0 2]", "01/02/2024|01/13/2024": "[0 11]",
	"13/1/24|1/2/24": "[0 19]", "20240301|20240401": "[0 31]", "20240301|20249999": "[2.0240301e+07 2.0249999e+07]",
	"2024-01-01T06:00:00+06:00|2024-01-01 6:00 PM": "[0 0.75]", "2024-01|2024-02": "[0 31]",
	"201912|202001|202003": "[0 31 91]", "2023365|2024001": "[0 1]", "2024123118|2025010106": "[0 0.5]", "200000|200100": "[200000 200100]",
	"01/02/2024|03/02/2024": "Options.DateOrder", "3|12h": "Options.TimeUnit", "E18.5|P0": "Options.TimeMap", "D-3|D-1": "Options.TimeMap",
	"D3_rep1": "Options.TimeMap",
	"30m|2h":  "Options.TimeMap", "control|D1": "Options.TimeMap", "2024-01-01|3": "Options.TimeMap", "day 1,000": "Options.TimeMap",
	"270-330|330 – 390|390 to 450|500": "[300 360 420 500]", "< 100|100-130|580-650|> 650": "[85 115 615 685]", "Day 00-03|Day 06-09": "[1.5 7.5]",
	"<1h|1-4h|4h-1d|1d+": "[0.5 2.5 14 34]", "E8.5-9|E9–E9.5": "[8.75 9.25]", "-5--1|-1-1|1e-3-3e-3|1e-3": "[-3 0 0.002 0.001]",
	"(0, 10]|(10, 30]": "[5 20]", "10:00-11:00": "[10.5]", "1990-1999|2000-2009": "[1994.5 2004.5]", "0-2|1-3|≥3": "[1 2 4]",
	"<100|200": "Options.TimeMap", "3-1": "Options.TimeMap", "1-2|1-3": "Options.TimeMap", "D1-R2": "Options.TimeMap", "1-2-3": "Options.TimeMap",
	"inf": "Options.TimeMap", "d.5": "Options.TimeMap",
}

func read(scale *Scale, text string) string {
	words := strings.Split(text, "|")
	times, _, err := scale.Read(words, "")
	if doubt, ok := errors.AsType[*Error](err); ok {
		return string(doubt.Option)
	}
	var list []float64
	for _, word := range words {
		list = append(list, times[word])
	}
	return fmt.Sprint(list)
}

func TestRead(t *testing.T) {
	for text, want := range readings {
		if got := read(&Scale{}, text); got != want {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
}

func TestAScaleSettlesDoubtsAndCarriesOver(t *testing.T) {
	hours, dates := &Scale{Map: map[string]float64{"ESC": -1}}, &Scale{DateOrder: "mdy"}
	got := read(hours, "esc|12h|1d") + read(hours, "2d|3") + read(dates, "01/02/2024|02/02/2024") + read(dates, "01/03/2024")
	if got != "[-1 12 24][48 3][0 31][1]" {
		t.Errorf("got %s", got)
	}
}

func TestARangeIsFoundAgain(t *testing.T) {
	scale := &Scale{}
	if got := read(scale, "<2h|2-4h|> 4 h") + read(scale, "> 4 h"); got != "[1 3 5][5]" {
		t.Errorf("got %s", got)
	}
	for word, want := range map[string]float64{"2–4": 3, "2h to 4h": 3, "120-240 min": 3, ">4": 5, " < 2": 1, "2-5": 0, "3": 0, ">2": 0} {
		if got, ok := FindRange(scale.Ranges, word); got != want || ok != (want > 0) {
			t.Errorf("%s: got %g, want %g", word, got, want)
		}
	}
}

func TestInNames(t *testing.T) {
	for names, want := range map[string]string{
		"day3|day10": "[3day 10day]", "x2_12h|x2_2d": "[12h 2d]", "t_0.5|t_1": "[0.5 1]", "s1|s2": "[1 2]",
		"at-2024-03-01|at-2024-04-01": "[2024-03-01 2024-04-01]",
		"E9_5|E10_0|E10_75":           "[9.5 10.0 10.75]", "wt_0p5h|wt_2h": "[0.5h 2h]", "day1_1|day1_5|day2_1": "[1day 1day 2day]",
		"GSM71_5h|GSM72_25h": "[5h 25h]", "1_0h|2_5h|3_12h": "[0h 5h 12h]", "7_d1|8_d2": "[1d 2d]", "SRR1_LiverWeek2_S4|SRR2_LiverWeek6_S5": "[2week 6week]",
		"rep1_day_0|rep2_day_0|rep1_day_3": "[0day 0day 3day]", "D1_6_hours|D2_24_hours": "[6hours 24hours]", "48h_day1_a|48h_day2_b": "[1day 2day]",
		"IP_0.5_Minutes_30|IP_1_Minutes_120": "[30minutes 120minutes]", "5_min_10_nM|9_min_1_uM": "[5min 9min]", "5min_10nM|9min_1uM": "[5min 9min]",
		"Specimen_001_30 min_004|Specimen_001_60 min_005": "[30min 60min]", "30min_001|60min_002": "[30min 60min]", "1 day 3|2 day 6": "[3day 6day]",
		"rep1|rep2": "[]", "a1_b3|a2_b4": "[]", "day1_2h|day2_4h": "[]", "early|late": "[]", "d-1|d1|d2": "[]", "x_-1h|x_2h": "[]",
	} {
		if words, _ := InNames(strings.Split(names, "|")); fmt.Sprint(words) != want {
			t.Errorf("%s: got %v, want %s", names, words, want)
		}
	}
}

func TestCompose(t *testing.T) {
	for columns, want := range map[string]string{
		"year=2020|month=Feb|day=29": "2020-02-29T00:00:00Z", "Y=2020|M=3": "2020-03-01T00:00:00Z", "year=2021|day of year=60": "2021-03-01T00:00:00Z",
		"year=2020|month=1|day=2|hour=1.5": "2020-01-02T01:30:00Z", "date=1 May 2020|time=6:30": "1 May 2020 6:30", "day=2|hour=6": "2 days 6 hours",
		"year=2021|month=2|day=29": "", "year=2021|month=13": "", "a=1|b=2": "", "date=2020-05-01|site=north": "",
	} {
		var names, values []string
		for column := range strings.SplitSeq(columns, "|") {
			name, value, _ := strings.Cut(column, "=")
			names, values = append(names, name), append(values, value)
		}
		if word, ok := Compose(names, values); ok != (want != "") || (ok && word != want) {
			t.Errorf("%s: got %q, %v", columns, word, ok)
		}
	}
}

func FuzzRead(f *testing.F) {
	for text := range readings {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		words := strings.Split(text, "|")
		InNames(words)
		Compose(words, words)
		times, _, err := new(Scale).Read(words, "")
		for _, word := range words {
			if time, ok := times[word]; err == nil && (!ok || math.IsNaN(time) || math.IsInf(time, 0)) {
				t.Errorf("%q is at %g", word, time)
			}
		}
	})
}
