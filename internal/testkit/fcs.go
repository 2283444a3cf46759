package testkit

import (
	"encoding/binary"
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

// Tube returns an FCS file of floating-point events. Each channel is a detector, or "DETECTOR=MARKER". The text has any further keywords.
func Tube(channels []string, text string, events int, event func(i int) []float64) string {
	text += fmt.Sprintf("$PAR|%d|$TOT|%d|$DATATYPE|D|$BYTEORD|1,2,3,4|", len(channels), events)
	for j, channel := range channels {
		detector, marker, _ := strings.Cut(channel, "=")
		text += fmt.Sprintf("$P%[1]dB|64|$P%[1]dN|%[2]s|$P%[1]dS|%[3]s |", j+1, detector, marker)
	}
	var raw []byte
	for i := range events {
		raw, _ = binary.Append(raw, binary.LittleEndian, event(i)[:len(channels)])
	}
	return string(FCS(text, raw))
}
