package datasets

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/sbirr/sbirr/internal/format/anndata"
	"github.com/sbirr/sbirr/internal/format/foreign"
	"github.com/sbirr/sbirr/internal/format/hdf5"
	"github.com/sbirr/sbirr/internal/format/matrix"
	"github.com/sbirr/sbirr/internal/format/sheet"
	"github.com/sbirr/sbirr/internal/format/tenx"
	"github.com/sbirr/sbirr/internal/message"
)

// readHDF5 tells what kind of HDF5 file it is.
func (r *reader) readHDF5(c content) (*part, error) {
	root, err := hdf5.Open(c, c.Size())
	if err != nil {
		return nil, err
	}
	if genomes := tenx.Genomes(root); genomes != nil { // first, for Cell Ranger 2 and CellBender write with PyTables, as pandas does
		return r.readCounts(root, genomes)
	}
	if err := foreign.HDF5(root); err != nil {
		return nil, err
	}
	return r.readH5AD(root)
}

func (r *reader) readH5AD(root *hdf5.Object) (*part, error) {
	file, err := anndata.Open(root)
	if err != nil {
		return nil, err
	}
	embeddings, errEmbeddings := file.Embeddings()
	layers, errLayers := file.Layers()
	if err := cmp.Or(errEmbeddings, errLayers); err != nil {
		return nil, err
	}
	embedding, layer := r.Embedding, r.Layer
	if embedding == "" && layer == "" && r.Like != nil {
		embedding, layer = r.Like.Embedding, r.Like.Layer
	}
	p := &part{ids: file.Obs.Index, genes: embedding == ""}
	switch {
	case embedding != "" && layer != "":
		return nil, message.Errorf("both %v and %v are given; choose one matrix", message.Embedding, message.Layer)
	case embedding != "":
		embedding = spelled(embeddings, embedding, "X_"+embedding)
		p.values, p.names, err = file.Embedding(embedding)
	default:
		layer = spelled(layers, layer)
		p.values, p.names, err = file.Layer(layer)
	}
	switch absent := errors.Is(err, anndata.ErrAbsent); {
	case absent && layer != "" && embedding == "":
		return nil, message.Errorf("the file has no matrix %s; leave out %v to read X. Otherwise, %s", layer, message.Layer, choices(embeddings, layers))
	case absent:
		return nil, message.Errorf("the file has no matrix %s; %s", cmp.Or(embedding, "X"), choices(embeddings, layers))
	case err != nil:
		return nil, err
	}
	if len(p.names) == 0 {
		return nil, errNoFeatures
	}
	p.where = func(i int) string { return fmt.Sprintf("observation %d (%.60q)", i+1, file.Obs.Index[i]) }
	var geneIDs []string
	if p.genes {
		p.variable, geneIDs = file.HighlyVariable(), file.GeneIDs(layer)
	}
	p.nameGenes(p.names, geneIDs)
	for _, name := range file.Obs.Columns {
		words := func(bool) ([]string, error) { return file.Obs.Words(name) }
		c := &column{name: sheet.Clean(name), words: words, isLabel: file.Obs.IsLabel(name) || isGrouping(name), place: -1}
		c.stored = func() anndata.Type { return file.Obs.Type(name) }
		if !c.isLabel && file.Obs.IsWhole(name) {
			c.labelIfCoded()
		}
		p.columns = append(p.columns, c)
	}
	p.layer = func(name string) (*part, error) {
		values, genes, err := file.Layer(name)
		layer := &part{values: values}
		layer.nameGenes(genes, file.GeneIDs(name))
		return layer, err
	}
	p.maps = func(name string) matrix.Source {
		own := spelled(embeddings, "X_"+name, name)
		if values, _, err := file.Embedding(own); err == nil && own != embedding {
			return values
		}
		return nil
	}
	r.table.Embeddings, r.table.Layers, r.table.Origin.Embedding, r.table.Origin.Layer = embeddings, layers, embedding, layer
	return p, nil
}

// spelled returns the name among the known ones that is one of the forms but for letter case, or else the first form.
func spelled(known []string, forms ...string) string {
	for _, form := range forms {
		if i, err := newFinder(known).find(form); err == nil && !slices.Contains(known, forms[0]) {
			return known[i]
		}
	}
	return forms[0]
}

// choices says what to read in place of a matrix that the file lacks.
func choices(embeddings, layers []string) message.Message {
	embedding := message.New("pick one of %s with %v", quoted(embeddings), message.Embedding)
	layer := message.New("pick one of %s with %v", quoted(layers), message.Layer)
	switch {
	case len(embeddings) > 0 && len(layers) > 0:
		return message.New("%v, or %v", embedding, layer)
	case len(embeddings) > 0:
		return embedding
	case len(layers) > 0:
		return layer
	}
	return message.New("it has no layers and no embeddings, so save it again with the values to fit")
}
