package vec

import (
	"sync"
	"unsafe"
)

// panel computes C = From + A·B, for A of m × k and B of k × n, with n fixed by the kernel.
type panel[T Float] func(m, n, k int, a *T, rsa, csa int, b *T, ldb int, c *T, ldc int, from *T, ldf int)

// Strided addresses a matrix in a slice: element (i, j) is Data[i·Row + j·Col].
type Strided[T Float] struct {
	Data     []T
	Row, Col int
}

// View is a matrix of float64.
type View = Strided[float64]

// Rows views data as a row-major matrix with the given row stride. A stride of 0 repeats one row.
func Rows[T Float](data []T, stride int) Strided[T] { return Strided[T]{data, stride, 1} }

// T returns the transpose.
func (v Strided[T]) T() Strided[T] { return Strided[T]{v.Data, v.Col, v.Row} }

// From returns the part that starts at element (i, j).
func (v Strided[T]) From(i, j int) Strided[T] {
	return Strided[T]{v.Data[i*v.Row+j*v.Col:], v.Row, v.Col}
}

func (v Strided[T]) at(i, j int) *T { return &v.Data[i*v.Row+j*v.Col] }

const (
	widestPanel = 256 // bytes
	blockDepth  = 128 // a packed panel of B stays in the first-level cache
	blockRows   = 512 // and the block of A in the second
)

// packedPanel and zeros serve both precisions.
type packedPanel [blockDepth * widestPanel / 8]float64

var (
	zeros   [widestPanel / 8]float64
	packing = sync.Pool{New: func() any { return new(packedPanel) }}
)

// Product sets the m × n matrix C to From + A·B, where A is m × k. From may be C itself, or the
// zero value for none. The rows of C and From must be contiguous.
func Product[T Float](m, n, k int, a, b, c, from Strided[T]) {
	if m == 0 || n == 0 {
		return
	}
	// The kernels check no bounds, so touch each far corner here.
	_, _, _ = a.at(m-1, k-1), b.at(k-1, n-1), c.at(m-1, n-1)
	if from.Data != nil {
		_ = from.at(m-1, n-1)
	}
	// Rows of B that lie far apart evict each other, so a panel that is used often is packed.
	var pack []T
	size := Bytes[T]()
	if b.Col != 1 || (m >= 32 && k >= 16 && b.Row*size > 2*widestPanel) {
		buffer, _ := packing.Get().(*packedPanel)
		defer packing.Put(buffer)
		pack = unsafe.Slice((*T)(unsafe.Pointer(buffer)), blockDepth*widestPanel/size)
	}
	for i := 0; i < m; i += blockRows {
		start := from
		for l := 0; l < k; l += blockDepth {
			if start.Data != nil {
				start = start.From(i, 0)
			}
			block(min(blockRows, m-i), n, min(blockDepth, k-l), a.From(i, l), b.From(l, 0), c.From(i, 0), start, pack)
			start = c
		}
	}
}

func block[T Float](m, n, k int, a, b, c, from Strided[T], pack []T) {
	set := kernelsOf[T](&active)
	for j := 0; j < n; {
		registers := min((n-j)/set.lanes, len(set.panels)-1)
		width, multiply := registers*set.lanes, set.panels[registers]
		if registers == 0 {
			width = n - j
		}
		if 2*width <= set.lanes {
			multiply = set.slim
		}
		start, ldf := (*T)(unsafe.Pointer(&zeros)), 0
		if from.Data != nil {
			start, ldf = from.at(0, j), from.Row
		}
		part := b.From(0, j)
		if pack != nil {
			packPanel(multiply, k, width, pack, part)
			part = Rows(pack, width)
		}
		multiply(m, width, k, a.at(0, 0), a.Row, a.Col, part.at(0, 0), part.Row, c.at(0, j), c.Row, start, ldf)
		j += width
	}
}

// packPanel copies a k × width part of B into pack. A product of depth zero does that in registers, without a call for each row.
func packPanel[T Float](multiply panel[T], k, width int, pack []T, part Strided[T]) {
	if first := part.at(0, 0); part.Col == 1 {
		multiply(k, width, 0, first, 0, 0, first, 0, &pack[0], width, first, part.Row)
	} else {
		Copy(k, width, Rows(pack, width), part)
	}
}

// Copy copies an m × n matrix into dst, whose rows must be contiguous.
func Copy[T Float](m, n int, dst, src Strided[T]) {
	if src.Col == 1 && n >= 8 {
		for i := range m {
			copy(dst.Data[i*dst.Row:][:n], src.Data[i*src.Row:])
		}
		return
	}
	if m == 0 || n == 0 {
		return
	}
	_, _ = dst.at(m-1, n-1), src.at(m-1, n-1) // the loops below check no bounds
	if isSingle[T]() && src.Row == 1 && m >= 4 && n >= 8 {
		rows, cols := m&^3, n&^7
		for j := 0; j < cols; j += 32 { // so many rows of the source stay in cache
			for i := 0; i < rows; i += 4 {
				active.transpose(min(32, cols-j), (*float32)(unsafe.Pointer(dst.at(i, j))), dst.Row, (*float32)(unsafe.Pointer(src.at(i, j))), src.Col)
			}
		}
		copyColumns(0, rows, cols, n, dst, src)
		copyColumns(rows, m, 0, n, dst, src)
		return
	}
	copyColumns(0, m, 0, n, dst, src)
}

// copyColumns copies the rows from top up to bottom of the columns from left up to right.
func copyColumns[T Float](top, bottom, left, right int, dst, src Strided[T]) {
	tile := max(64, 2048/max(1, right-left)) // rows, so that a transpose reuses the cache lines that it writes
	for first := top; first < bottom; first += tile {
		rows, to, from := min(tile, bottom-first), dst.Data[first*dst.Row:], src.Data[first*src.Row:]
		if right-left > rows { // as in the transpose of a narrow matrix, where a call for each column would move only a few values
			for i := range rows {
				copyStrided(right-left, &to[i*dst.Row+left], 1, &from[i*src.Row+left*src.Col], src.Col)
			}
			continue
		}
		for j := left; j < right; j++ {
			copyStrided(rows, &to[j], dst.Row, &from[j*src.Col], src.Row)
		}
	}
}

// CopyColumn copies n values, which lie so many places apart in dst and in src. A stride of 0 in src repeats one value.
func CopyColumn(n int, dst []float64, dstStride int, src []float64, srcStride int) {
	_, _ = dst[(n-1)*dstStride], src[(n-1)*srcStride] // the loop checks no bounds
	copyStrided(n, &dst[0], dstStride, &src[0], srcStride)
}

// copyStrided moves the columns of narrow matrices, which is much of the work of a small graph.
func copyStrided[T Float](n int, dst *T, dstStride int, src *T, srcStride int) {
	at := func(p *T, i int) *T { return (*T)(unsafe.Add(unsafe.Pointer(p), int(unsafe.Sizeof(*p))*i)) }
	to, from := 0, 0
	for ; n >= 4; n, to, from = n-4, to+4*dstStride, from+4*srcStride {
		d, s := at(dst, to), at(src, from)
		*d, *at(d, dstStride), *at(d, 2*dstStride), *at(d, 3*dstStride) = *s, *at(s, srcStride), *at(s, 2*srcStride), *at(s, 3*srcStride)
	}
	for ; n > 0; n, to, from = n-1, to+dstStride, from+srcStride {
		*at(dst, to) = *at(src, from)
	}
}

// Transposed returns the transpose of a row-major matrix with cols columns.
func Transposed(x []float64, cols int) []float64 {
	out := make([]float64, len(x))
	Copy(cols, len(x)/cols, Rows(out, len(x)/cols), Rows(x, cols).T())
	return out
}
