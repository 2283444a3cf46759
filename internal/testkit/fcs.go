package testkit

import (
	"fmt"
	"strings"
)

// FCS returns a file with the given events. The text is its keywords and their values, with a bar after each.
func FCS(text string, events []byte) []byte {
	const first = 64
	text = "|" + text
	data := first + len(text)
	header := fmt.Sprintf("FCS3.1    %8d%8d%8d%8d%8d%8d", first, data-1, data, data+len(events)-1, 0, 0)
	return append([]byte(header+strings.Repeat(" ", first-len(header))+text), events...)
}
