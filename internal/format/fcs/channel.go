package fcs

import (
	"cmp"
	"fmt"
	"math"
	"math/bits"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// Channel is one of the things that are measured of each event.
type Channel struct {
	Name    string // $PnN, which is often the detector's
	Marker  string // $PnS, or ""
	IsClock bool   // it holds the time of the event within the acquisition, in seconds if the file says how long a tick is
	// IsRecord says that it describes the acquisition and not the cell, as the number of an event or the shape of an ion cloud's pulse does.
	IsRecord bool

	kind           byte   // 'I', 'F', 'D' or 'A'
	bits           int64  // that a value takes up; 0 for text with delimiters
	mask           uint64 // of the bits of an integer that belong to its value
	decades, span  float64
	factor         float64
	standardFactor float64 // by the standard's keywords alone
}

// compensatedName matches the names that FlowJo and flowWorkspace give to compensated channels, and captures the detector's.
var compensatedName = regexp.MustCompile(`(?i)^(?:(?:FJ)?Comp[-_. ](.+)|<(.+)>)$`)

// Detector returns the channel's name without any mark of compensation, such as the prefix of "Comp-FITC-A".
func (c Channel) Detector() string {
	if m := compensatedName.FindStringSubmatch(c.Name); m != nil {
		return m[1] + m[2]
	}
	return c.Name
}

// IsFloat reports a channel of floating-point values. Only those can hold the result of a transformation.
func (c Channel) IsFloat() bool { return c.kind == 'F' || c.kind == 'D' }

// Plain reduces a name to its letters, digits and plus signs, in lower case. Programs replace the other characters as they please.
func Plain(name string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '+' {
			return -1
		}
		return unicode.ToLower(r)
	}, name)
}

// These match plain names.
var (
	clock  = regexp.MustCompile(`^((acq|acquisition|event|elapsed)?time(stamp|[ml]sw|[0-9]*(s|secs?|seconds|ms|us|µs|min))?|hdrtm?)$`)
	record = regexp.MustCompile(`^((event|cell)(length|id|no|num|number|index|count)|event|file(no|num|number|id)|(sample|original)id|` +
		`beaddist|bcseparationdist|mahalanobisdist)$`)
	pulse = regexp.MustCompile(`^(center|centre|offset|width|residual|amplitude)$`)
	metal = regexp.MustCompile(`^[a-z]{1,4}[0-9]{2,3}d[id]$`)
	cyTOF = regexp.MustCompile(`cytof|helios|dvssciences|fluidigm`)
)

func (c Channel) isNamed(pattern *regexp.Regexp) bool {
	return pattern.MatchString(Plain(c.Name)) || pattern.MatchString(Plain(c.Marker))
}

func (f *File) readChannels(k keywords) error {
	count := k.whole("$PAR")
	if count < 1 || count > int64(len(k)) {
		return damaged("$PAR is %.20q", k["$PAR"])
	}
	// The values that flowCore has transformed, or divided by their gains, are no longer the instrument's, though $PnG stays.
	isScaled := f.Transformed || k["FLOWCORE_FCSPNGTRANSFORM"] != ""
	for n := 1; n <= int(count); n++ {
		c, err := newChannel(k, n, isScaled)
		if err != nil {
			return err
		}
		if n > 1 && (c.bits == 0) != (f.eventBits == 0) {
			return damaged("only some of its channels have a fixed width")
		}
		f.Channels, f.eventBits = append(f.Channels, c), f.eventBits+c.bits
	}
	// In a flow cytometer, "Width" is a measurement.
	isMass := cyTOF.MatchString(Plain(k["$CYT"])) || slices.ContainsFunc(f.Channels, func(c Channel) bool {
		return c.isNamed(metal) || Plain(c.Name) == "residual"
	})
	for j, c := range f.Channels {
		f.Channels[j].IsRecord = !c.isNamed(metal) && (c.isNamed(record) || (isMass && c.isNamed(pulse)))
	}
	return nil
}

func newChannel(k keywords, n int, isScaled bool) (c Channel, err error) {
	key := func(letter string) string { return k[fmt.Sprint("$P", n, letter)] }
	c = Channel{Name: cmp.Or(key("N"), fmt.Sprint("P", n)), Marker: key("S"), mask: math.MaxUint64}
	kind, width := strings.ToUpper(cmp.Or(key("DATATYPE"), k["$DATATYPE"])), whole(key("B"))
	switch {
	case kind == "A" && key("B") == "*":
	case kind == "A" && width >= 1 && width <= 64:
		c.bits = 8 * width // it counts characters
	case kind == "I" && width >= 1 && width <= 64:
		c.bits, c.mask = width, math.MaxUint64>>(64-width)
	case (kind == "F" && width == 32) || (kind == "D" && width == 64):
		c.bits = width
	default:
		return c, fmt.Errorf("the channel %.40q has values of type %.5q and %.10q bits, which sbirr cannot read; export the file again as FCS 3.1 with floating-point values",
			c.Name, kind, key("B"))
	}
	c.kind = kind[0]
	if err := c.readScale(key("R"), key("E"), key("G")); err != nil {
		return c, err
	}
	c.standardFactor = c.factor
	if isScaled && c.decades == 0 {
		c.factor = 1
	}
	isStandardClock := slices.ContainsFunc([]string{c.Name, key("TYPE")}, func(name string) bool {
		return slices.Contains([]string{"time", "hdr-t", "time msw", "time lsw"}, strings.ToLower(name))
	})
	if c.IsClock = isStandardClock || c.isNamed(clock); c.IsClock && (isStandardClock || c.decades == 0) {
		c.decades, c.factor = 0, positive(k["$TIMESTEP"])
	}
	if isStandardClock {
		c.standardFactor = c.factor
	}
	return c, nil
}

// readScale takes $PnR, $PnE and $PnG. A logarithmic channel value x stands for offset·10^(decades·x/range), and a linear one for x/gain.
func (c *Channel) readScale(span, amplification, gain string) error {
	c.span, _ = strconv.ParseFloat(span, 64)
	c.factor = 1 / positive(gain)
	if c.IsFloat() { // floating-point values are always linear
		return nil
	}
	if c.kind == 'I' && c.span > 1 && c.span < 1<<63 { // the bits above the range may be flags
		c.mask = 1<<bits.Len64(uint64(math.Ceil(c.span))-1) - 1
	}
	words := strings.Split(cmp.Or(amplification, "0"), ",")
	switch len(words) {
	case 1:
		words = append(words, "0")
	case 4: // written with decimal commas
		words = []string{words[0] + "." + words[1], words[2] + "." + words[3]}
	}
	scale, err := numbers(words)
	if err != nil || len(scale) != 2 || scale[0] < 0 || scale[0] > 20 || (scale[0] > 0 && !(c.span >= 1)) {
		return damaged("the channel %.40q has the amplification %.20q over the range %.20q", c.Name, amplification, span)
	}
	if scale[0] > 0 {
		c.decades, c.factor = scale[0], cmp.Or(scale[1], 1) // an offset of 0 is a common slip for 1
	}
	return nil
}

// positive returns a word's number, or 1 if it has no positive one.
func positive(word string) float64 {
	if v, err := numbers([]string{word}); err == nil && v[0] > 1e-30 {
		return v[0]
	}
	return 1
}
