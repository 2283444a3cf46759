package vec

import (
	"math"
	"unsafe"
)

// Float is a precision that the kernels come in.
type Float interface{ float32 | float64 }

// Func is an elementwise function of one argument.
type Func int

// The elementwise functions. Exp flushes results under 10⁻³⁰⁷ to zero, or under 10⁻³⁷ in float32.
const (
	Exp Func = iota
	Log
	Sqrt
	Sin
	Sigmoid
	Tanh
	ReLU
	Step // 1 where x > 0, else 0
	Softplus
	SiLU2Slope // first derivative of SiLU²/2
	SiLU2Curve // second derivative
	funcCount
)

// Operator is an elementwise function of two arguments.
type Operator int

// The elementwise operators.
const (
	Add Operator = iota
	Sub
	Mul
	Div
	SiLUSlope // the first derivative of SiLU at x, given y = Sigmoid(x)
	SiLUCurve // the second
	Gate      // y where x > 0, else 0
	operatorCount
)

// instructionSet holds the kernels for one kind of processor.
type instructionSet struct {
	name   string
	double kernels[float64]
	single kernels[float32]
	narrow func(dst []float32, x []float64)
	widen  func(dst []float64, x []float32)
	// transpose turns n rows of four columns into four rows. n is a multiple of 8.
	transpose func(n int, dst *float32, ldd int, src *float32, lds int)
	peak      func(rounds int) // multiplies and adds peakSums registers of float32 in each round
}

// kernels are those of one precision. They take only whole multiples of lanes; the functions
// below hand the remainder to the portable twin.
type kernels[T Float] struct {
	lanes         int
	unary         [funcCount]func(dst, x []T)
	binary        [operatorCount]func(dst, x, y []T)
	affine        func(dst, x []T, a, b T)
	addScaled     func(dst, y []T, a T, x []T)
	sum, max, min func(x []T) T
	dot           func(x, y []T) T
	expSum        func(x []T, shift T) T
	sqDist        func(dst, x, y []T, ldy int)
	dotRows       func(dst []float64, a []T, x []float64)
	addRows       func(dst []float64, a []T, x []float64)
	addSquares    func(dst []float64, a []T, x []float64)
	panels        []panel[T] // panels[w] is w registers wide, and panels[0] is narrower than one
	slim          panel[T]   // for at most half a register, which some processors multiply twice as fast
}

// active is the widest instruction set of this processor. Only tests change it.
var active = supported()[0]

// Name returns the instruction set in use.
func Name() string { return active.name }

// Bytes returns the size of a value.
func Bytes[T Float]() int { return int(unsafe.Sizeof(T(0))) }

func isSingle[T Float]() bool { return Bytes[T]() == 4 }

// kernelsOf casts, where a type switch would cost as much as a short kernel.
func kernelsOf[T Float](set *instructionSet) *kernels[T] {
	if unsafe.Sizeof(T(0)) == 4 {
		return (*kernels[T])(unsafe.Pointer(&set.single))
	}
	return (*kernels[T])(unsafe.Pointer(&set.double))
}

func whole[T Float](x []T) int { return len(x) &^ (kernelsOf[T](&active).lanes - 1) }

// Apply is Map in float64.
func (f Func) Apply(dst, x []float64) { Map(f, dst, x) }

// Map sets dst[i] = f(x[i]).
func Map[T Float](f Func, dst, x []T) {
	x = x[:len(dst)]
	n := whole(dst)
	if (f == Log && !positiveAndNormal(x)) || (f == Sin && !isSingle[T]() && max(Max(x), -Min(x)) > largestAngle) {
		n = 0 // the vector form knows no other numbers
	}
	kernelsOf[T](&active).unary[f](dst[:n], x)
	if n < len(dst) {
		kernelsOf[T](&portable).unary[f](dst[n:], x[n:])
	}
}

// largestAngle is that up to which a multiple of π is taken off without loss.
const largestAngle = 1 << 40

func positiveAndNormal[T Float](x []T) bool {
	least := 0x1p-1022
	if isSingle[T]() {
		least = 0x1p-126
	}
	return float64(Min(x)) >= least && float64(Sum(x)) <= math.MaxFloat64
}

// Apply is Combine in float64.
func (o Operator) Apply(dst, x, y []float64) { Combine(o, dst, x, y) }

// Combine sets dst[i] = x[i] o y[i].
func Combine[T Float](o Operator, dst, x, y []T) {
	x, y = x[:len(dst)], y[:len(dst)]
	n := whole(dst)
	if n > 0 {
		kernelsOf[T](&active).binary[o](dst[:n], x, y)
	}
	if n < len(dst) {
		kernelsOf[T](&portable).binary[o](dst[n:], x[n:], y[n:])
	}
}

// Narrow rounds x to float32.
func Narrow(dst []float32, x []float64) {
	x = x[:len(dst)]
	n := whole(dst)
	active.narrow(dst[:n], x)
	convertGo(dst[n:], x[n:])
}

// Widen copies x into float64.
func Widen(dst []float64, x []float32) {
	x = x[:len(dst)]
	n := whole(x)
	active.widen(dst[:n], x)
	convertGo(dst[n:], x[n:])
}

// Affine sets dst[i] = a·x[i] + b.
func Affine[T Float](dst, x []T, a, b T) {
	x = x[:len(dst)]
	n := whole(dst)
	kernelsOf[T](&active).affine(dst[:n], x, a, b)
	affineGo(dst[n:], x[n:], a, b)
}

// AddScaled sets dst[i] = y[i] + a·x[i].
func AddScaled[T Float](dst, y []T, a T, x []T) {
	x, y = x[:len(dst)], y[:len(dst)]
	n := whole(dst)
	kernelsOf[T](&active).addScaled(dst[:n], y, a, x)
	addScaledGo(dst[n:], y[n:], a, x[n:])
}

// Sum returns Σ x[i].
func Sum[T Float](x []T) T {
	n := whole(x)
	return kernelsOf[T](&active).sum(x[:n]) + sumGo(x[n:])
}

// Max returns the largest of x, which must hold no NaN.
func Max[T Float](x []T) T {
	n := whole(x)
	return max(kernelsOf[T](&active).max(x[:n]), maxGo(x[n:]))
}

// Min returns the smallest of x, which must hold no NaN.
func Min[T Float](x []T) T {
	n := whole(x)
	return min(kernelsOf[T](&active).min(x[:n]), minGo(x[n:]))
}

// Dot returns Σ x[i]·y[i].
func Dot[T Float](x, y []T) T {
	y = y[:len(x)]
	n := whole(x)
	if n == 0 {
		return dotGo(x, y)
	}
	return kernelsOf[T](&active).dot(x[:n], y) + dotGo(x[n:], y[n:])
}

// LogSumExp returns log Σ exp x[i]. It leaves in x weights in proportion to exp x[i], of which the
// largest is 1, and also returns their total.
func LogSumExp(x []float64) (logSum, total float64) {
	shift, n := Max(x), whole(x)
	total = active.double.expSum(x[:n], shift) + expSumGo(x[n:], shift)
	return shift + math.Log(total), total
}

// SqDist sets dst[j] to the squared distance from x to column j of the len(x) × len(dst) matrix y.
func SqDist[T Float](dst, x, y []T) {
	y = y[:len(x)*len(dst)]
	n := whole(dst)
	kernelsOf[T](&active).sqDist(dst[:n], x, y, len(dst))
	sqDistGo(dst[n:], x, y[n:], len(dst))
}

// Finite reports whether x is free of NaN and infinities.
func Finite(x []float64) bool {
	if s := Sum(x); !math.IsNaN(s) && !math.IsInf(s, 0) {
		return true
	}
	for _, v := range x { // the sum alone may have overflowed
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return false
		}
	}
	return true
}

// Locate returns the first index at which the running sum of the weights passes target or, if
// rounding keeps it from doing so, that of the last positive weight.
func Locate(weights []float64, target float64) (index int) {
	for i, w := range weights {
		if w > 0 {
			index, target = i, target-w
			if target < 0 {
				break
			}
		}
	}
	return index
}
