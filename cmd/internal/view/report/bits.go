package report

import "math/bits"

// bitWriter packs whole numbers tightly, for page/bits.js to read. Unlike deflate, it lets the page read one gene without the others, and the
// size of each gene is known as soon as it is written. The numbers must lie within ±2⁵², since JavaScript holds them as floats.
type bitWriter struct {
	bytes   []byte
	pending uint64 // the bits that fill no byte yet, the first of them lowest
	count   int    // of those
}

// put writes the low bits of a number, the lowest first. There may be up to 56.
func (w *bitWriter) put(value uint64, count int) {
	w.pending |= value & (1<<count - 1) << w.count
	for w.count += count; w.count >= 8; w.count -= 8 {
		w.bytes, w.pending = append(w.bytes, byte(w.pending)), w.pending>>8
	}
}

// unary writes so many zeros, and then a one.
func (w *bitWriter) unary(zeros int) {
	const most = 48
	for ; zeros > most; zeros -= most {
		w.put(0, most)
	}
	w.put(1<<zeros, zeros+1)
}

// number writes one that is not negative, in Elias's gamma code.
func (w *bitWriter) number(n int) {
	length := bits.Len(uint(n+1)) - 1
	w.unary(length)
	w.put(uint64(n+1), length)
}

// list writes numbers that are not negative, in the Rice code that suits their mean. The reader must know how many there are.
func (w *bitWriter) list(numbers []int) {
	sum := 0
	for _, n := range numbers {
		sum += n
	}
	if sum == 0 {
		w.number(0)
		return
	}
	low := max(bits.Len(uint(sum/len(numbers)))-1, 0) // bits of each that are written as they are
	w.number(low + 1)
	for _, n := range numbers {
		w.unary(n >> low)
		w.put(uint64(n), low)
	}
}

// sparse writes a list that has positive numbers at some places, which are in order, and zeros elsewhere.
func (w *bitWriter) sparse(places, numbers []int) {
	gaps, lessened, next := make([]int, len(places)), make([]int, len(places)), 0
	for i, place := range places {
		gaps[i], lessened[i], next = place-next, numbers[i]-1, place+1
	}
	w.number(len(places))
	w.list(gaps)
	w.list(lessened)
}

// finish returns all that was written, with zeros up to a whole byte.
func (w *bitWriter) finish() []byte {
	w.put(0, (8-w.count)%8)
	return w.bytes
}

// folded maps 0, −1, 1, −2, … to 0, 1, 2, 3, …
func folded(n int) int { return n<<1 ^ n>>(bits.UintSize-1) }

// packList returns one list alone.
func packList(numbers []int) []byte {
	w := bitWriter{bytes: []byte{}}
	w.list(numbers)
	return w.finish()
}
