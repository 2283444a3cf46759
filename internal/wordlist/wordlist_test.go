package wordlist_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/internal/wordlist"
)

func TestPackedWordsComeBackInAnyOrderAndAsJSON(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for name, word := range map[string]func(i int) string{
		"barcodes": func(i int) string { return fmt.Sprintf("%016b-1", i*7919) },
		"types":    func(i int) string { return []string{"", "<β> & \"T\"", "stem\\\n"}[i%3] },
		"noise":    func(int) string { return string(rune(rng.IntN(1<<16))) + string([]byte{byte(rng.IntN(256))}) },
		"one byte": func(i int) string { return strings.Repeat("\x01", i/999) + strings.Repeat("a", i/500*i) },
		"long":     func(i int) string { return strings.Repeat("ab", i%100/99*200_000) + fmt.Sprint(i) },
	} {
		words := make([]string, 1000)
		for i := range words {
			words[i] = word(i)
		}
		packed, order := wordlist.Pack(words), rng.Perm(len(words))[:100]
		if !slices.Equal(wordlist.Slice(packed), words) || !slices.Equal(wordlist.Pick(packed, order), wordlist.Pick(wordlist.Plain(words), order)) {
			t.Errorf("%s: the words have changed", name)
		}
		var got bytes.Buffer
		want, _ := json.Marshal(map[string][]string{name: words, "~": nil})
		err := wordlist.WriteJSONObject(&got, []string{name, "~"}, func(key string) wordlist.List { return map[string]wordlist.List{name: packed}[key] })
		if err != nil || !bytes.Equal(got.Bytes(), want) {
			t.Errorf("%s: the JSON differs, or %v", name, err)
		}
	}
}

func TestRepeatsAreCountedAndTheFirstIsNamed(t *testing.T) {
	for text, want := range map[string]wordlist.Repetition{"a,b,c": {}, ",a,": {Count: 1}, ",,c,b,a,a,b,b": {Count: 4, First: "b"}} {
		words := wordlist.Plain(strings.Split(text, ","))
		if got := wordlist.Repeats(words); got != want || wordlist.Distinct(words) != (want.Count == 0) {
			t.Errorf("%s: got %+v, want %+v", text, got, want)
		}
	}
}
