package datasets

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sbirr/sbirr/internal/message"
)

// loosely reduces an id to what survives being a column name in R, which turns "1-A" into "X1.A".
func loosely(id string) string {
	if len(id) > 1 && id[0] == 'X' && id[1] >= '0' && id[1] <= '9' {
		id = id[1:]
	}
	return asInR.Replace(id)
}

var asInR = strings.NewReplacer("-", ".", " ", ".", ":", ".")

// barcode matches the id of a droplet, around which pipelines put a sample's name or number.
var barcode = regexp.MustCompile(`[ACGT]{8,}`)

// match returns, for each id, its place among the keys or −1; and how many it found. An id that is not there as it is may be there
// as R respells it, or as its barcode alone, if that form tells all keys apart and all ids too.
func match(keys, ids []string) (rows []int, found int) {
	rows = slices.Repeat([]int{-1}, len(ids))
	for k, form := range []func(string) string{strings.TrimSpace, loosely, barcode.FindString} {
		// Barcodes recur from sample to sample, so they serve only where no id matched in full.
		if found == len(ids) || (k == 2 && found > 0) {
			break
		}
		formed := func(words []string) []string {
			out := make([]string, len(words))
			for i, word := range words {
				out[i] = form(word)
			}
			return out
		}
		places, own := distinctWords(formed(keys)), formed(ids)
		if k > 0 && (len(places) < len(keys) || !unique(own)) {
			continue
		}
		for i, id := range own {
			if row, ok := places[id]; ok && id != "" && rows[i] < 0 {
				rows[i], found = row, found+1
			}
		}
		if k == 2 && 2*found < min(len(keys), len(ids)) { // these are another sample's, and a few agree by chance
			return slices.Repeat([]int{-1}, len(ids)), 0
		}
	}
	return rows, found
}

// key is a column that may identify the rows of a table.
type key struct {
	column *column // nil for the part's ids
	words  []string
}

// keys returns the ids of a part and, unless an option has named those, its other columns of text that tell all rows apart.
func (r *reader) keys(p *part) (keys []key) {
	if p.ids != nil {
		keys = []key{{words: p.ids}}
	}
	for _, c := range p.columns[:min(len(p.columns), mostLookedAt)] {
		if c.isLabel && p.sheet != nil && r.isFree(c) && (r.ID == "" || p.ids == nil) {
			if words, err := c.words(false); err == nil && unique(words) && len(words) > 1 {
				keys = append(keys, key{c, words})
			}
		}
	}
	return keys
}

// bestMatch returns the key of the table of times that holds most of the ids.
func (r *reader) bestMatch(ids []string) (best key, rows []int, found int) {
	for _, k := range r.keys(r.times) {
		if matched, count := match(k.words, ids); count > found {
			best, rows, found = k, matched, count
		}
	}
	return best, rows, found
}

// matchRows returns the row of the table of times for each observation, or nil to match them by position; and the column that
// the rows were found by, if that is not the table's ids.
func (r *reader) matchRows(p *part) (rows []int, by *column, err error) {
	t, found := r.times, 0
	var own, theirs key
	for _, k := range r.keys(p) {
		// Both files may number their rows, each in its own order, so such numbers give way to any other key.
		if best, matched, count := r.bestMatch(k.words); count > found || (count > 0 && numbersRows(own.words)) {
			own, theirs, rows, found = k, best, matched, count
		}
	}
	switch {
	case found > 0 && !unique(theirs.words):
		return nil, nil, message.Errorf("the table of times has an id twice; keep one row for each observation, or name the column of ids with %v",
			message.ID)
	case found == 0 && t.len() != p.len() && (t.len() <= 2*len(r.table.Files) || slices.ContainsFunc(t.names, headsFiles)):
		return nil, nil, fmt.Errorf("the table of times has %d rows, but none of its columns %s names this file; give it a column file with the name of each file or folder, or a row for each observation",
			t.len(), quoted(t.names))
	case found == 0 && t.ids != nil && p.ids != nil:
		own, theirs, rows = key{words: p.ids}, key{words: t.ids}, []int{-1}
		fallthrough
	case found > 0 && found < p.len() && !r.DropMissing:
		return nil, nil, message.Errorf("the table of times lacks %d of the %d observations, such as %q, and its own first is %q; add them, name its ids with %v, or leave them out with %v",
			p.len()-found, p.len(), own.words[slices.Index(rows, -1)], theirs.words[0], message.ID, message.DropMissing)
	case found > 0:
		if own.column != nil && p.ids == nil {
			p.leaveOut(own.column)
			p.ids = own.words
		}
		return rows, theirs.column, r.claim(rows, theirs.words, p)
	case t.len() != p.len():
		return nil, nil, fmt.Errorf("there are %d observations, but the table of times has %d rows and shares no ids with them; give it one row for each in the same order, or give both a column of ids",
			p.len(), t.len())
	case p.ids != nil && len(r.keys(t)) > 0:
		p.warn("the table of times is matched to the observations by position, for none of its columns holds an id such as %.60q; if its rows are in another order, the times are wrong",
			p.ids[0])
	default:
		if p.ids == nil {
			p.ids = t.ids
		}
		p.note("the table of times is matched to the observations by position, for they share no ids")
	}
	return nil, nil, nil
}

func numbersRows(ids []string) bool {
	first := 0
	for i, id := range ids {
		number, err := strconv.Atoi(id)
		if i == 0 {
			first = number
		}
		if err != nil || number != first+i || first > 1 {
			return false
		}
	}
	return true
}

// claim makes sure that no row of the table of times serves two files, as a barcode that recurs in both would have it.
func (r *reader) claim(rows []int, ids []string, p *part) error {
	if r.claimed == nil {
		r.claimed = make([]*part, r.times.len())
	}
	for _, row := range rows {
		if row < 0 {
			continue
		}
		if other := r.claimed[row]; other != nil && other != p {
			return message.Errorf("the id %.60q is also in %s, so the table of times cannot tell the two apart; give each file its time with %v, or make the ids distinct",
				ids[row], other.file, message.SnapshotTimes)
		}
		r.claimed[row] = p
	}
	return nil
}
