package datasets

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/sbirr/sbirr/datasets/internal/genes"
	"github.com/sbirr/sbirr/internal/format/matrix"
	"github.com/sbirr/sbirr/internal/message"
)

// CommonGenes are those that all files had, where each had lost others to its own filter. Library sizes are sums over these.
type CommonGenes struct {
	Names []string `json:"names"`
	IDs   []string `json:"ids,omitempty"` // one for each name, if the first file had any
}

// nameGenes gives a part its genes. The ids may be nil.
func (p *part) nameGenes(names, ids []string) {
	p.names = p.distinct(names)
	p.geneIDs = idsByName(p.names, ids)
}

func idsByName(names, ids []string) map[string]string {
	if len(ids) != len(names) {
		return nil
	}
	byName := make(map[string]string, len(ids))
	for j, id := range ids {
		byName[names[j]] = id
	}
	return byName
}

func (p *part) geneList() genes.List {
	return genes.List{Names: p.names, IDs: p.geneIDs, Repeated: p.repeated}
}

func (p *part) hasNamedGenes() bool { return p.genes && !p.unnamed }

// overlap is how the genes of several parts compare.
type overlap struct {
	parts  []*part
	places [][]int // of the common genes in each
}

func overlapOf(parts ...*part) overlap {
	var lists []genes.List
	for _, p := range parts {
		lists = append(lists, p.geneList())
	}
	return overlap{parts, genes.Common(lists)}
}

func (o overlap) count() int { return len(o.places[0]) }

// lost returns the genes of a part that some other lacks.
func (o overlap) lost(i int) (names []string) {
	common := make([]bool, len(o.parts[i].names))
	for _, j := range o.places[i] {
		common[j] = true
	}
	for j, name := range o.parts[i].names {
		if !common[j] {
			names = append(names, name)
		}
	}
	return names
}

// extremes returns the parts with the fewest genes and with the most.
func (o overlap) extremes() (fewest, most *part) {
	bySize := func(a, b *part) int { return cmp.Compare(len(a.names), len(b.names)) }
	return slices.MinFunc(o.parts, bySize), slices.MaxFunc(o.parts, bySize)
}

// tooSmall reports an overlap that no filtering explains, but only other names or another species.
func (o overlap) tooSmall() bool {
	fewest, _ := o.extremes()
	return 10*o.count() < len(fewest.names) || (o.count() < fewestGenes && 2*o.count() < len(fewest.names))
}

// narrow leaves each part only the common genes, in the order and under the names of the first.
func (o overlap) narrow() {
	first := *o.parts[0]
	names := pick(first.names, o.places[0])
	for i, p := range o.parts {
		p.lostGenes = o.lost(i)
		if p.values != nil && (len(names) < len(p.names) || !slices.IsSorted(o.places[i])) {
			p.values = matrix.Pick(p.values, o.places[i])
		}
		marks := distinctWords(p.variable)
		p.variable = p.variable[:0:0]
		for k, own := range pick(p.names, o.places[i]) {
			if _, marked := marks[own]; marked {
				p.variable = append(p.variable, names[k])
			}
			if own != names[k] && p.excluded != nil {
				p.excluded[names[k]] = first.excluded[names[k]]
			}
		}
		p.names, p.geneIDs, p.repeated = names, first.geneIDs, first.repeated
	}
}

// shareGenes keeps the genes that all files have. The others leave the library sizes too: a sum over more genes in one file
// would scale all its values down, which looks like a change over time.
func (r *reader) shareGenes() error {
	t := r.table
	if r.Like != nil {
		return r.each(r.takeEarlierGenes)()
	} else if len(t.parts) < 2 || slices.ContainsFunc(t.parts, func(p *part) bool { return !p.hasNamedGenes() }) {
		return nil
	}
	o := overlapOf(t.parts...)
	fewest, most := o.extremes()
	if o.count() == len(most.names) {
		o.narrow()
		return nil
	}
	if err := r.checkOverlap(o); err != nil {
		return err
	}
	lost := o.lost(slices.Index(t.parts, most))
	t.note("the files have different genes, so only the %d that all have are read, and library sizes are sums over those; %s loses %d, such as %s; to keep all, give the matrices from before their genes were filtered",
		o.count(), most.file, len(lost), quoted(lost[:min(3, len(lost))]))
	if 2*o.count() < len(fewest.names) {
		t.warn("most genes of every file are missing from another, as when each has kept its own variable genes, so those that change most over time may be lost; give matrices with all genes")
	}
	o.narrow()
	first := t.parts[0]
	t.Origin.CommonGenes = &CommonGenes{Names: first.names}
	for j := 0; j < len(first.names) && first.geneIDs != nil; j++ {
		t.Origin.CommonGenes.IDs = append(t.Origin.CommonGenes.IDs, first.geneIDs[first.names[j]])
	}
	return nil
}

// checkOverlap reports a gene that is asked for but not in all files or, if none are asked for, too few that are.
func (r *reader) checkOverlap(o overlap) error {
	first := o.parts[0]
	if r.Features == nil && o.tooSmall() {
		other := slices.MinFunc(o.parts[1:], func(a, b *part) int { return cmp.Compare(overlapOf(first, a).count(), overlapOf(first, b).count()) })
		return message.Errorf("the files have only %d genes in common: %s has %d, such as %s, and %s has %d, such as %s; give all the same kind of names, or list those to read with %v",
			o.count(), first.file, len(first.names), quoted(first.names[:min(3, len(first.names))]),
			other.file, len(other.names), quoted(other.names[:min(3, len(other.names))]), message.Features)
	}
	common := newFinder(pick(first.names, o.places[0]))
	for _, name := range r.Features {
		if _, err := common.find(name); err == nil {
			continue
		}
		for _, p := range o.parts {
			if _, err := newFinder(p.names).find(name); err != nil {
				return message.Errorf("%s has no gene %q; list only genes that all files have with %v", p.file, name, message.Features)
			}
		}
		return message.Errorf("%q does not name the same gene in all files, for that symbol stands for several; leave it out of %v", name, message.Features)
	}
	return nil
}

// takeEarlierGenes leaves a part the genes that the library sizes of Options.Like are sums over, where those are known.
func (r *reader) takeEarlierGenes(p *part) error {
	like, earlier := r.Like, &part{names: r.Like.Columns}
	normalised := like.Transform != nil && like.Transform.LibrarySize > 0
	switch c := like.CommonGenes; {
	case !p.hasNamedGenes():
		return nil
	case c != nil:
		earlier.names, earlier.geneIDs, r.table.Origin.CommonGenes = c.Names, idsByName(c.Names, c.IDs), c
	case !normalised || like.Transform.Genes != len(like.Columns) || len(p.names) == len(like.Columns):
		return nil
	}
	o := overlapOf(earlier, p)
	if o.count() == 0 { // it may hold the components
		return nil
	}
	columns := distinctWords(like.Columns)
	lacking := slices.DeleteFunc(o.lost(0), func(name string) bool { _, isColumn := columns[name]; return !isColumn && !normalised })
	if len(lacking) > 0 {
		return fmt.Errorf("it lacks %d of the genes that the run has read, such as %s; give its matrix from before the genes were filtered, or fit again with this file among the others and hold it out",
			len(lacking), quoted(lacking[:min(3, len(lacking))]))
	}
	o.narrow()
	return nil
}
