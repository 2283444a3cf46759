package cloud

import "slices"

// QValues returns, for each p-value, the least false discovery rate at which the step-up procedure of Benjamini and Hochberg (1995) takes it
// for a discovery.
func QValues(pValues []float64) []float64 {
	qValues, least := make([]float64, len(pValues)), 1.0
	for rank, i := range slices.Backward(Order(pValues)) {
		least = min(least, pValues[i]*float64(len(pValues))/float64(rank+1))
		qValues[i] = least
	}
	return qValues
}
