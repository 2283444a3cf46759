package export

import (
	"cmp"
	"errors"
	"io"
	"io/fs"
	"os"
	"strings"

	"github.com/sbirr/sbirr/internal/format/sheet"
	"github.com/sbirr/sbirr/sb"
)

const trainingHeader = "network,from,to,round,step,loss"

// Training writes loss curves, with a row for each of their points.
func Training(w io.Writer, curves []sb.LossCurve) error {
	table, err := sheet.CSV(w)(strings.Split(trainingHeader, ",")...)
	for _, c := range curves {
		for i := 0; i < len(c.Steps) && err == nil; i++ {
			err = table.Text(c.Network).Row([]float64{c.From, c.To, float64(c.Round), float64(c.Steps[i]), c.Losses[i]})
		}
	}
	return cmp.Or(err, table.Flush())
}

// HoldsOtherThanTraining reports whether there is a file at path that Training did not write, such as a user's data.
func HoldsOtherThanTraining(path string) bool { return beginsOtherwise(path, trainingHeader) }

// beginsOtherwise reports whether there is a file at path that does not begin with the header.
func beginsOtherwise(path, header string) bool {
	file, err := os.Open(path)
	if err != nil {
		return !errors.Is(err, fs.ErrNotExist)
	}
	defer func() { _ = file.Close() }()
	start := make([]byte, len(header))
	_, err = io.ReadFull(file, start)
	return err != nil || string(start) != header
}
