package datasets

import (
	"slices"

	"github.com/sbirr/sbirr/internal/message"
)

// role is what an option makes of a column, in the words of a message.
type role struct {
	noun   string
	option message.Option
	holds  string // what such a column does
}

// columnFor returns the column of that name, unless it has another role.
func (r *reader) columnFor(p *part, name string, wanted role) (*column, error) {
	conditions := r.table.Origin.ConditionColumns
	if wanted.option == message.Knockout { // which is one of them
		conditions = nil
	}
	for _, other := range []struct {
		noun   string
		option message.Option
		names  []string
	}{
		{"the time", message.Time, r.timeNames()},
		{"the knock-out", message.Knockout, []string{r.table.Origin.Knockout}},
		{"the condition", message.Condition, conditions},
		{"a feature", message.Features, r.wanted()},
		{"the id", message.ID, []string{r.ID}},
		{"the weight", message.Weight, []string{r.Weight}},
		{"the rate of growth", message.Growth, []string{r.Growth}},
		{"the batch", message.Batch, []string{r.Batch}},
	} {
		isIt := func(own string) bool { return own != "" && sameName(p.properName(own), p.properName(name)) }
		if other.option != wanted.option && slices.ContainsFunc(other.names, isIt) {
			return nil, message.Errorf("the column %q cannot be both %s and %s; give it to only one of %v and %v",
				name, other.noun, wanted.noun, other.option, wanted.option)
		}
	}
	c, err := p.column(name)
	switch {
	case err != nil:
		return nil, message.Errorf("%w; give %v one that %s", err, wanted.option, wanted.holds)
	case c.name == "":
		return nil, message.Errorf("the column of %s has no name; name it in the header line, and give that to %v", wanted.noun, wanted.option)
	case c == p.time || (r.lacksTimes(p) && c.timeRank() >= usual):
		return nil, message.Errorf("the column %q cannot be both the time and %s; name the time's with %v, or give %v another",
			c.name, wanted.noun, message.Time, wanted.option)
	}
	return c, nil
}
