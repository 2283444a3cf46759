package fcs

import (
	"errors"
	"math/bits"
	"slices"

	"github.com/sbirr/sbirr/internal/format/limit"
)

const (
	// overflow is what some programs write in the HEADER for an offset that has more than eight digits. The standard asks for 0.
	overflow = 99_999_999
	// checksumBytes may follow the last segment.
	checksumBytes = 8
	// padding is the largest block that an instrument fills up after its last event.
	padding = 512
)

func (s segment) length() int64 { return s.last + 1 - s.first }

// locator weighs the two accounts of where the events are: that of the HEADER, and that of $BEGINDATA and $ENDDATA in the TEXT.
// Either can be the wrong one.
type locator struct {
	text, byHeader, byText segment
	size                   int64
	borders                []int64 // where the file or the data set ends, or another segment begins
}

// locateEvents finds the first event and counts them all. It goes by $TOT, which version 2.0 may leave out.
func (f *File) locateEvents(k keywords, text, byHeader segment, size int64) error {
	l := locator{text, byHeader, segment{k.whole("$BEGINDATA"), k.whole("$ENDDATA")}, size, []int64{
		size, size - checksumBytes, k.whole("$NEXTDATA"), k.whole("$BEGINANALYSIS"), k.whole("$BEGINSTEXT"), text.first,
	}}
	total := k.whole("$TOT")
	if total == 0 {
		return errors.New("the FCS file has no events; leave it out")
	}
	if err := f.chooseWidths(l, total); err != nil {
		return err
	}
	needed := bytesFor(total, f.eventBits, size)
	if err := f.chooseStart(l, needed); err != nil {
		return err
	}
	length, isStated := l.lengthFrom(f.start, needed)
	if length < 1 {
		return l.outside()
	}
	var held int64
	if f.eventBits > 0 {
		held = 8 * length / f.eventBits
	} else if err := f.readDelimited(length); err != nil {
		return err
	} else {
		held = int64(len(f.delimited) / len(f.Channels))
	}
	if total > held || held == 0 {
		return damaged("it claims %d events, and holds %d", max(total, 1), held)
	}
	if isStated && needed > 0 && length > needed+padding {
		f.fault(true, "it has room for %d events, but $TOT counts %d, and only those are read; if some are missing, export it again", held, total)
	}
	if total > 0 {
		held = total
	}
	f.Events = int(held)
	return limit.Shape(f.Events, len(f.Channels))
}

// bytesFor returns the room that some events need, or 0 if that is unknown. For more than a file of the size can hold, it is only too large.
func bytesFor(events, eventBits, size int64) int64 {
	if events < 0 || eventBits == 0 {
		return 0
	}
	return (min(events, 8*size/eventBits+1)*eventBits + 7) / 8
}

func (l locator) outside() error {
	if l.byHeader.first > 0 && l.byText.first > 0 && l.byHeader != l.byText {
		return damaged("by its HEADER the events lie from byte %d to %d, and by its TEXT from %d to %d, but neither fits a file of %d bytes with its TEXT from %d to %d",
			l.byHeader.first, l.byHeader.last, l.byText.first, l.byText.last, l.size, l.text.first, l.text.last)
	}
	return damaged("its events should lie from byte %d to %d of %d, and its TEXT from %d to %d",
		max(l.byHeader.first, l.byText.first), max(l.byHeader.last, l.byText.last), l.size, l.text.first, l.text.last)
}

// support counts what speaks for the start of an account, given the bytes that the events need. It is negative if they cannot start there.
func (l locator) support(s segment, needed int64) (points int) {
	end := s.first + needed
	if needed == 0 {
		end = max(s.last+1, s.first+1)
	}
	inText := s.first < l.text.last && end > l.text.first+1
	fitsExactly := s.length() == needed && slices.Contains(l.borders, end) // then it is the end of the TEXT that is wrong
	if s.first < headerBytes || s.first >= l.size || (inText && !fitsExactly) {
		return -1
	}
	for _, sign := range []struct {
		holds  bool
		points int
	}{
		{end <= l.size, 8},
		{slices.Contains(l.borders, end), 3},
		{s.first != l.text.last && !inText, 2},
		{s.length() == needed, 2},
		{s.length() == needed+1, 1}, // many programs give the end one byte too far
	} {
		if sign.holds {
			points += sign.points
		}
	}
	return points
}

// chooseStart takes the account that agrees best with the rest of the file. In a tie it is the HEADER's, as in the files of CyAn and Accuri.
func (f *File) chooseStart(l locator, needed int64) error {
	header, text := l.support(l.byHeader, needed), l.support(l.byText, needed)
	if max(header, text) < 0 {
		return l.outside()
	}
	f.start = l.byHeader.first
	if text > header {
		f.start = l.byText.first
	}
	switch {
	case l.byHeader.first <= 0 || l.byHeader.first == overflow || l.byText.first <= 0 || l.byHeader.first == l.byText.first:
	case needed > l.size-f.start:
		return l.outside()
	case max(header-text, text-header) <= 1:
		f.fault(true, "its HEADER puts the first event at byte %d and its TEXT at %d, and both are possible; they are read from %d, so check the values, or export it again",
			l.byHeader.first, l.byText.first, f.start)
	default:
		f.fault(false, "its HEADER puts the first event at byte %d and its TEXT at %d; they are read from %d, which agrees with the rest of the file",
			l.byHeader.first, l.byText.first, f.start)
	}
	return nil
}

// lengthFrom returns the bytes that the events have from a start on, and whether the file states that.
func (l locator) lengthFrom(start, needed int64) (length int64, isStated bool) {
	var stated []int64
	accounts := []segment{l.byHeader, l.byText}
	if l.byHeader.first != start || l.byHeader.last == overflow {
		slices.Reverse(accounts)
	}
	for _, s := range accounts {
		if s.last >= start && s.last <= l.size && (s.last != overflow || s == l.byText || l.size <= overflow+1+checksumBytes) {
			stated = append(stated, min(s.last+1, l.size)-start)
		}
	}
	rest := l.size - start
	switch {
	case needed == 0 && len(stated) > 0:
		return stated[0], true
	case needed == 0:
		return 0, false
	case len(stated) == 0:
		return min(rest, needed), false
	}
	slices.Sort(stated)
	for _, length := range stated {
		if length+1 >= needed { // the end may also be one byte short
			return min(rest, max(length, needed)), true
		}
	}
	return stated[len(stated)-1], true
}

// chooseWidths settles how integers are stored whose $PnB is no whole number of bytes. By the standard they are packed, but most programs
// that write such a width mean the bits that are used of a wider word. The length of the data tells which.
func (f *File) chooseWidths(l locator, total int64) error {
	odd := slices.IndexFunc(f.Channels, func(c Channel) bool { return c.bits%8 != 0 })
	if odd < 0 {
		return nil
	}
	stated := f.Channels[odd].bits
	word := func(least int64) func(int64) int64 {
		return func(n int64) int64 { return max(least, int64(1)<<bits.Len64(uint64(n-1))) }
	}
	same := func(n int64) int64 { return n }
	ways := []struct {
		width func(bits int64) int64
		align int64 // an event takes up a multiple of so many bits
	}{
		{word(8), 8}, {func(n int64) int64 { return (n + 7) / 8 * 8 }, 8}, {word(16), 8}, {word(32), 8}, {same, 1}, {same, 8},
	}
	for _, slack := range []int64{0, 1, padding} {
		for _, way := range ways {
			channels, eventBits := slices.Clone(f.Channels), int64(0)
			for j := range channels {
				if channels[j].kind == 'I' {
					channels[j].bits = way.width(channels[j].bits)
				}
				eventBits += channels[j].bits
			}
			eventBits = (eventBits + way.align - 1) / way.align * way.align
			isPacked := channels[odd].bits == stated
			if !l.suits(total, eventBits, slack) || (isPacked && slices.ContainsFunc(channels, func(c Channel) bool { return c.kind != 'I' })) {
				continue
			}
			if f.Channels, f.eventBits, f.isPacked = channels, eventBits, isPacked; isPacked {
				f.fault(true, "its values of %d bits are packed, and their bits are taken to be in the order of its bytes; check the values, or export it again as FCS 3.1", stated)
			} else {
				f.fault(false, "its $PnB is %d, but by the length of the data each such value is stored in %d bits", stated, channels[odd].bits)
			}
			return nil
		}
	}
	return damaged("the length of its data suits neither packed values of %d bits nor wider words", stated)
}

// suits reports whether events of some size fill the data by any account, but for at most slack bytes.
func (l locator) suits(total, eventBits, slack int64) bool {
	for _, first := range []int64{l.byHeader.first, l.byText.first} {
		for _, last := range []int64{l.byHeader.last, l.byText.last, l.size - 1} {
			length, events := segment{first, last}.length(), total
			if total < 0 {
				events = 8 * length / eventBits
			}
			needed := bytesFor(events, eventBits, l.size)
			if first >= l.text.last && last <= l.size && needed > 0 && length+min(slack, 1) >= needed && length <= needed+slack {
				return true
			}
		}
	}
	return false
}
