package export

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/sbirr/sbirr/internal/format/sheet"
	"github.com/sbirr/sbirr/sb/explain"
)

// edgesHeader begins with the names by which Cytoscape and networkx know the columns of an edge list.
const edgesHeader = "source,target,interaction,sign,strength,stability,stable,covaries,influence"

// Edges writes a network, with a row for each edge. Only the regulatory family fills in stability and covaries.
func Edges(out sheet.Output, n *explain.Network) error {
	table, err := out(strings.Split(edgesHeader, ",")...)
	if err != nil {
		return err
	}
	for i := 0; i < len(n.Edges) && err == nil; i++ {
		e := n.Edges[i]
		table.Text(e.Source, e.Target, e.Interaction()).Whole(int64(e.Sign)).Numbers(e.Strength)
		if n.Regulatory {
			table.Numbers(e.Stability).Text(strconv.FormatBool(e.Stable), strconv.FormatBool(e.Covaries))
		} else {
			table.Text("", strconv.FormatBool(e.Stable), "")
		}
		err = table.Numbers(e.Influence).Row()
	}
	return cmp.Or(err, table.Flush())
}

// HoldsOtherThanEdges reports whether there is a file at path that Edges did not write, such as a user's prior edges.
func HoldsOtherThanEdges(path string) bool { return beginsOtherwise(path, edgesHeader) }
