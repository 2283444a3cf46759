package datasets

import "testing"

// KeepFewValues lowers the bound on the measured values for one test.
func KeepFewValues(t *testing.T, most int) {
	before := mostMeasured
	mostMeasured = most
	t.Cleanup(func() { mostMeasured = before })
}
