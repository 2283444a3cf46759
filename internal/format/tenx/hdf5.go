package tenx

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/sbirr/sbirr/internal/format/hdf5"
)

// Genomes returns the groups of an HDF5 file that hold counts, or nil if it is not of 10x. Version 2 has one for each genome. Later
// versions and CellBender have only one.
func Genomes(root *hdf5.Object) (names []string) {
	const mostLookedAt = 16
	members, _ := root.Members()
	for _, name := range members[:min(len(members), mostLookedAt)] {
		barcodes, _ := root.Member(name, "barcodes")
		if pointers, _ := root.Member(name, "indptr"); barcodes != nil && pointers != nil {
			names = append(names, name)
		}
	}
	return names
}

// InHDF5 returns the counts in one of the Genomes.
func InHDF5(root *hdf5.Object, genome string) (c *Counts, err error) {
	group, err := root.Member(genome)
	if err != nil {
		return nil, err
	}
	array := func(path ...string) *hdf5.Array {
		o, missing := group.Member(path...)
		if o == nil {
			err = cmp.Or(err, missing, fmt.Errorf("the 10x file has no %s/%s; copy or download it again", group.Path, strings.Join(path, "/")))
			return nil
		}
		a, unreadable := o.Array()
		err = cmp.Or(err, unreadable)
		return a
	}
	words := func(path ...string) (words []string) {
		if a := array(path...); err == nil {
			words, err = a.Words()
		}
		return words
	}
	optional := func(path ...string) []string {
		if o, _ := group.Member(path...); o == nil {
			return nil
		}
		return words(path...)
	}
	c = &Counts{Barcodes: words("barcodes")}
	if old, _ := group.Member("gene_names"); old != nil {
		c.Features = Features{Names: words("gene_names"), IDs: optional("genes")}
	} else {
		c.Features = Features{words("features", "name"), optional("features", "id"), optional("features", "feature_type")}
	}
	c.Values.Pointers, c.Values.Indices, c.Values.Values = array("indptr"), array("indices"), array("data")
	c.Values.Rows, c.Values.Cols = len(c.Barcodes), len(c.Names)
	return c, err
}
