package flagset

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/sbirr/sbirr/families"
)

// ParseValues reads each use of a flag as NAME=VALUE, or several with commas between them. A name may have commas of its own, as A[x,y] does.
func ParseValues(flag string, uses []string) (values []families.Value, err error) {
	for _, use := range uses {
		pending := ""
		for word := range strings.SplitSeq(use, ",") {
			if pending += word; !strings.Contains(word, "=") {
				pending += ","
				continue
			}
			at := strings.LastIndex(pending, "=")
			name := strings.TrimSpace(pending[:at])
			value, err := strconv.ParseFloat(strings.TrimSpace(pending[at+1:]), 64)
			if name == "" || err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
				break
			}
			values, pending = append(values, families.Value{Name: name, Value: value}), ""
		}
		if pending != "" {
			return nil, fmt.Errorf("--%s has %q; write NAME=VALUE with commas between them, such as a=1.5,b=0.4", flag, use)
		}
	}
	return values, nil
}
