package cli

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// parseNumbers reads the finite numbers of a flag, set apart by sep.
func parseNumbers(flag, text, sep string) (values []float64, err error) {
	for word := range strings.SplitSeq(text, sep) {
		v, err := strconv.ParseFloat(strings.TrimSpace(word), 64)
		if err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
			return nil, fmt.Errorf("--%s has %q, which is not a finite number; write numbers such as 0.5, with commas between them", flag, word)
		}
		values = append(values, v)
	}
	return values, nil
}

const mostTimes = 10_000

// parseTimes reads a list of times and of ranges START:STOP:STEP, and returns each once, in order.
func parseTimes(flag, text string) (times []float64, err error) {
	for word := range strings.SplitSeq(text, ",") {
		parts, err := parseNumbers(flag, word, ":")
		if err != nil {
			return nil, err
		}
		if len(parts) == 1 {
			parts = []float64{parts[0], parts[0], 1}
		}
		if len(parts) != 3 || parts[1] < parts[0] || parts[2] <= 0 {
			return nil, fmt.Errorf("--%s has the range %q; write START:STOP:STEP with a positive step, such as 0:8:0.5", flag, word)
		}
		steps := math.Floor((parts[1]-parts[0])/parts[2] + 1e-9)
		if !(float64(len(times))+steps < mostTimes) {
			return nil, fmt.Errorf("--%s asks for more than %d times; ask for fewer", flag, mostTimes)
		}
		times = append(times, parts[0])
		for k := 1.0; k <= steps; k++ {
			times = append(times, min(tidy(parts[0]+k*parts[2]), parts[1]))
		}
	}
	slices.Sort(times)
	return slices.Compact(times), nil
}

// tidy rounds off what floating-point sums add, so that three times 0.1 prints as 0.3.
func tidy(t float64) float64 {
	if rounded, err := strconv.ParseFloat(strconv.FormatFloat(t, 'g', 14, 64), 64); err == nil {
		return rounded
	}
	return t
}
