package export

import (
	"cmp"
	"io"

	"github.com/sbirr/sbirr/internal/format/sheet"
	"github.com/sbirr/sbirr/sb"
)

// Training writes network,from,to,round,step,loss.
func Training(w io.Writer, curves []sb.LossCurve) error {
	table, err := sheet.NewWriter(w, "network", "from", "to", "round", "step", "loss")
	for _, c := range curves {
		for i := 0; i < len(c.Steps) && err == nil; i++ {
			err = table.Text(c.Network).Row([]float64{c.From, c.To, float64(c.Round), float64(c.Steps[i]), c.Losses[i]})
		}
	}
	return cmp.Or(err, table.Flush())
}
