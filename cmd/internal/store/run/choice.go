package run

import (
	"fmt"
	"strings"

	"github.com/sbirr/sbirr/families"
)

// ChoiceLines says in a line what auto has done, and in another why. A blend that was asked for by name has only the first.
func (s *Summary) ChoiceLines() (lines []string) {
	switch c := s.Choice; {
	case s.Blend != nil:
		lines = append(lines, s.blendLine())
	case c == nil:
		return nil
	case c.Approximate:
		lines = append(lines, "Found a compact law that is approximate.")
	case c.Family == families.Discover{}.Name():
		lines = append(lines, "Searched for a compact law, and found its equations.")
	case c.Family == families.Brownian{}.Name():
		lines = append(lines, "Took Brownian motion, with no drift.")
	case c.Family == families.MLP{}.Name() || c.Family == families.Potential{}.Name():
		lines = append(lines, fmt.Sprintf("Found the law with a network of the %s family.", c.Family))
	default:
		lines = append(lines, fmt.Sprintf("Took a %s law.", c.Family))
	}
	if s.Choice != nil {
		lines = append(lines, "Why: "+s.Choice.Reason+".")
	}
	return lines
}

func (s *Summary) blendLine() string {
	var shares, without []string
	for _, part := range s.Blend {
		if part.Weight > 0 {
			shares = append(shares, fmt.Sprintf("%s %.0f%%", part.Family, 100*part.Weight))
		} else {
			without = append(without, part.Family)
		}
	}
	line := "Blended flexible drifts: " + strings.Join(shares, ", ")
	if without != nil {
		line += "; left out: " + strings.Join(without, ", ")
	}
	return line + "."
}
