package flagset

import (
	"fmt"
	"testing"
)

func FuzzParseTimes(f *testing.F) {
	for _, text := range []string{"1", "3,1,1", "0:1:0.1,5", "1:0:1", "-1e308:1e308:1", "1e15:1.000000000000002e15:0.25"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		times, err := ParseTimes("times", text)
		for k := range times {
			if k > 0 && !(times[k] > times[k-1]) || k > mostTimes {
				t.Fatalf("got %v", times)
			}
		}
		if (err == nil) == (len(times) == 0) {
			t.Errorf("got %v and %v", times, err)
		}
	})
}

func FuzzParseSeeds(f *testing.F) {
	for _, text := range []string{"10", "1-10,4", "0", "18446744073709551614-18446744073709551615"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if seeds, err := ParseSeeds(text); (err == nil) == (len(seeds) == 0) || len(seeds) > MostRuns {
			t.Errorf("got %d seeds and %v", len(seeds), err)
		}
	})
}

func FuzzParseValues(f *testing.F) {
	for text, count := range map[string]int{"a=1, b = -2e3": 2, "A[x,y]=0,c=1": 2, "d u/dt: u=3": 1, "a": 0, "a=1,": 0, "a=0,5": 0, "=1": 0, "a=nan": 0, "": 0} {
		if values, err := ParseValues("set", []string{text}); len(values) != count || (err == nil) != (count > 0) {
			f.Errorf("%q gives %v and %v", text, values, err)
		}
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		values, _ := ParseValues("set", []string{text})
		for _, v := range values {
			again, err := ParseValues("set", []string{fmt.Sprintf("%s=%v", v.Name, v.Value)})
			if err != nil || len(again) != 1 || again[0] != v {
				t.Errorf("%v reads back as %v (%v)", v, again, err)
			}
		}
	})
}
