package fate_test

import (
	"strings"
	"testing"

	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb/fate"
)

func TestABadRequestIsNamed(t *testing.T) {
	model := twoLineages()
	_, noLabel := fate.Fates(t.Context(), model, "kind", 1)
	_, noSnapshot := fate.Ancestors(t.Context(), model, "type", 2)
	_, noDrivers := testkit.Must(fate.Fates(t.Context(), model, "type", 1))(t).Drivers(t.Context(), -1)
	for want, err := range map[string]error{`among ["type"]`: noLabel, "0 to 1": noSnapshot, "one or more": noDrivers} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
