package vec

// These kernels take a row-major matrix in either precision, whose number of columns is Padded, and compute in float64.

// DotRows sets dst to a·x.
func DotRows[T Float](dst []float64, a []T, x []float64) {
	kernelsOf[T](&active).dotRows(dst, a[:len(dst)*checkPadded(x)], x)
}

// AddRows adds x[i] times row i of a to dst.
func AddRows[T Float](dst []float64, a []T, x []float64) {
	kernelsOf[T](&active).addRows(dst, a[:len(x)*checkPadded(dst)], x)
}

// AddSquares is AddRows for the squares of the elements of a.
func AddSquares[T Float](dst []float64, a []T, x []float64) {
	kernelsOf[T](&active).addSquares(dst, a[:len(x)*checkPadded(dst)], x)
}

// checkPadded returns the length of a row, and fails as a bounds check does if the kernels would not reach its end.
func checkPadded(row []float64) int {
	_ = row[:Padded(len(row)):len(row)]
	return len(row)
}

func dotRowsGo[T Float](dst []float64, a []T, x []float64) {
	for i := range dst {
		total := 0.0
		for j, v := range a[i*len(x):][:len(x)] {
			total += float64(v) * x[j]
		}
		dst[i] = total
	}
}

func addRowsGo[T Float](dst []float64, a []T, x []float64) {
	for i, factor := range x {
		for j, v := range a[i*len(dst):][:len(dst)] {
			dst[j] += factor * float64(v)
		}
	}
}

func addSquaresGo[T Float](dst []float64, a []T, x []float64) {
	for i, factor := range x {
		for j, v := range a[i*len(dst):][:len(dst)] {
			dst[j] += factor * float64(v) * float64(v)
		}
	}
}
