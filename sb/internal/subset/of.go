package subset

import "github.com/sbirr/sbirr/datasets"

// Of is Support.Of for code that knows a support only through sb.Model.Support.
func Of(data *datasets.Data, support func(snapshot int) []int) *datasets.Data {
	rows := make(Support, len(data.Snapshots))
	for k := range rows {
		rows[k] = support(k)
	}
	return rows.Of(data)
}
