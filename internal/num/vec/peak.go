package vec

// peakSums is how many multiply-adds a round of the peak kernel has under way at once.
const peakSums = 12

// Peak keeps one core busy with multiply-adds in float32 that touch no memory, and returns the number of floating-point
// operations. Their rate bounds that of a matrix product.
func Peak(rounds int) (operations float64) {
	active.peak(rounds)
	return 2 * peakSums * float64(active.single.lanes) * float64(rounds)
}

func peakGo(rounds int) { _ = scalarSums(rounds, 1) }

//go:noinline
func scalarSums(rounds int, x float32) float32 {
	var a, b, c, d, e, f, g, h, i, j, k, l float32 = 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12
	for range rounds {
		a, b, c, d, e, f = a*x+x, b*x+x, c*x+x, d*x+x, e*x+x, f*x+x
		g, h, i, j, k, l = g*x+x, h*x+x, i*x+x, j*x+x, k*x+x, l*x+x
	}
	return a + b + c + d + e + f + g + h + i + j + k + l
}
