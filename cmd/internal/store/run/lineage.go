package run

import "fmt"

// LineageVerdict says what the fit has made of the barcodes or tracks. It needs a Lineage.
func (s *Summary) LineageVerdict() string {
	l, use, earlier := s.Lineage, "the paths of the tagged particles", "ancestors"
	if l.Informs {
		use = "the law, any estimate of sigma, and " + use
	}
	if l.Sisters {
		earlier = "sisters of the ancestors"
	}
	return fmt.Sprintf("The clones give %d links from one time to another, as evidence for %s. Their earlier members are taken for %s, "+
		"and %.0f%% of the later ones are set aside as unrelated to them.", l.Links, use, earlier, 100*l.Wrong)
}
