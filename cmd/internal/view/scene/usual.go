package scene

import (
	"cmp"
	"context"
	"maps"
	"regexp"
	"slices"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/sb/fate"
)

var (
	namesKinds = regexp.MustCompile(`(?i)type|annot|lineage|fate|kind|state|cluster|leiden|louvain`)
	namesOther = regexp.MustCompile(`(?i)batch|^rep|sample|donor|lane|plate|well|phase|orig\.ident|treat|cond|genotype|^file|^path$|folder|tube`)
)

// UsualLabel returns the label that most looks like cell types, or "": one with few values, which neighbours within a snapshot share.
// A telling name comes first.
func (s *Scene) UsualLabel(ctx context.Context) (label string, err error) {
	const mostValues, leastAgreement = 60, 0.25
	data, best := s.supports.Data, leastAgreement
	for _, name := range data.LabelNames() {
		var values []string
		for _, snapshot := range data.Snapshots {
			values = append(values, snapshot.Labels[name]...)
		}
		count := len(slices.Compact(slices.Sorted(slices.Values(values))))
		if len(values) < data.Len() || count < 2 || count > mostValues || namesOther.MatchString(name) ||
			name == s.Summary.Settings.ConditionColumn || name == s.Summary.Settings.BatchColumn {
			continue
		}
		score, err := agreement(ctx, data, name, s.Model.Reference().Sigma)
		if err != nil {
			return "", err
		}
		if score > leastAgreement/2 && namesKinds.MatchString(name) {
			score++
		}
		if score > best {
			label, best = name, score
		}
	}
	return label, nil
}

// agreement is Cohen's κ between the label of a particle and that of its nearest neighbour in its snapshot.
func agreement(ctx context.Context, data *datasets.Data, label string, units []float64) (float64, error) {
	const most = 200 // particles of a snapshot that are asked
	var alike, byChance, total float64
	for _, s := range data.Snapshots {
		words, asked := s.Labels[label], min(s.Len(), most)
		same, counts := make([]bool, asked), map[string]float64{}
		for _, word := range words {
			counts[word]++
		}
		rows := make([]int, asked)
		for i := range rows {
			rows[i] = i * s.Len() / asked
		}
		points := cloud.Rows(s.Points, rows)
		err := cloud.Nearest(ctx, s.Points, points, units[:data.Dim()], 2, func(i int, nearest []int) {
			same[i] = words[nearest[len(nearest)-1]] == words[rows[i]] // the nearest is the particle itself
		})
		if err != nil {
			return 0, err
		}
		for i, row := range rows {
			if same[i] {
				alike++
			}
			byChance, total = byChance+counts[words[row]]/float64(s.Len()), total+1
		}
	}
	return (alike - byChance) / max(total-byChance, 1), nil
}

// Commonest returns the commonest value of a label in a snapshot, and its share. It dominates if it makes up four fifths, and no other a tenth.
func Commonest(s datasets.Snapshot, label string) (value string, share float64, dominates bool) {
	const nearlyAll, common = 0.8, 0.1
	shares, second := map[string]float64{}, 0.0
	values := s.LabelList(label)
	for i, own := range s.Shares() {
		shares[cmp.Or(values.At(i), fate.Unlabelled)] += own
	}
	for _, other := range slices.Sorted(maps.Keys(shares)) {
		if second = max(second, min(share, shares[other])); shares[other] > share {
			value, share = other, shares[other]
		}
	}
	return value, share, share >= nearlyAll && second < common
}

// UsualSnapshots returns, for each condition, the latest one that no value of a label dominates, if that lies in the later half of its
// series; and else the last. Where nearly all cells end as one type, their fates tell nothing.
func (s *Scene) UsualSnapshots(label string) (snapshots []int) {
	first := 0
	for _, series := range s.Model.Data.Series() {
		last := len(series.Snapshots) - 1
		chosen := last
		for k := last; 2*k >= last && k > 0; k-- {
			if _, _, dominates := Commonest(series.Snapshots[k], label); !dominates {
				chosen = k
				break
			}
		}
		if last > 0 {
			snapshots = append(snapshots, first+chosen)
		}
		first += last + 1
	}
	return snapshots
}

// UsualFates returns the fates that a report shows unasked, or nil if the data has none to speak of. Bistable says that the law has several
// stable points, and so that even clusters with no valley between them are fates.
func (s *Scene) UsualFates(ctx context.Context, bistable func() bool) (*Fates, error) {
	label, err := s.UsualLabel(ctx)
	if err != nil {
		return nil, err
	}
	opts := fate.Options{Label: label}
	states, err := fate.States(ctx, s.supports, opts)
	switch {
	case err != nil:
		return nil, err
	case label == "" && (len(states.Values) < 2 || (states.Gradual && states.Terminal == nil && !bistable())):
		return nil, nil
	case label != "" && states.Terminal == nil:
		opts.Snapshots = s.UsualSnapshots(label)
	}
	return s.NewFates(ctx, opts)
}
