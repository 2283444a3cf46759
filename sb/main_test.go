package sb_test

import (
	"testing"

	"github.com/sbirr/sbirr/internal/testkit"
)

func TestMain(m *testing.M) { testkit.Main(m) }
