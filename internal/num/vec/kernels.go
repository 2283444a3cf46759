package vec

import "math"

// Func is an elementwise function of one argument.
type Func int

// The elementwise functions. Exp flushes results under 10⁻³⁰⁷ to zero.
const (
	Exp Func = iota
	Log
	Sqrt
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
	operatorCount
)

// kernels is one instruction set. Its functions take only whole multiples of lanes; the methods
// below hand the remainder to the portable twin.
type kernels struct {
	name          string
	lanes         int
	unary         [funcCount]func(dst, x []float64)
	binary        [operatorCount]func(dst, x, y []float64)
	affine        func(dst, x []float64, a, b float64)
	addScaled     func(dst, y []float64, a float64, x []float64)
	sum, max, min func(x []float64) float64
	dot           func(x, y []float64) float64
	expSum        func(x []float64, shift float64) float64
	sqDist        func(dst, x, y []float64, ldy int)
	panels        []panel // panels[w] is w registers wide, and panels[0] is narrower than one
}

// active is the widest instruction set of this processor. Only tests change it.
var active = supported()[0]

// Name returns the instruction set in use.
func Name() string { return active.name }

func whole(x []float64) int { return len(x) &^ (active.lanes - 1) }

// Apply sets dst[i] = f(x[i]).
func (f Func) Apply(dst, x []float64) {
	x = x[:len(dst)]
	n := whole(dst)
	if f == Log && !(Min(x) >= 0x1p-1022 && Sum(x) <= math.MaxFloat64) {
		n = 0 // the vector form knows only positive, normal numbers
	}
	active.unary[f](dst[:n], x)
	portable.unary[f](dst[n:], x[n:])
}

// Apply sets dst[i] = x[i] o y[i].
func (o Operator) Apply(dst, x, y []float64) {
	x, y = x[:len(dst)], y[:len(dst)]
	n := whole(dst)
	if n > 0 {
		active.binary[o](dst[:n], x, y)
	}
	if n < len(dst) {
		portable.binary[o](dst[n:], x[n:], y[n:])
	}
}

// Affine sets dst[i] = a·x[i] + b.
func Affine(dst, x []float64, a, b float64) {
	x = x[:len(dst)]
	n := whole(dst)
	active.affine(dst[:n], x, a, b)
	affineGo(dst[n:], x[n:], a, b)
}

// AddScaled sets dst[i] = y[i] + a·x[i].
func AddScaled(dst, y []float64, a float64, x []float64) {
	x, y = x[:len(dst)], y[:len(dst)]
	n := whole(dst)
	active.addScaled(dst[:n], y, a, x)
	addScaledGo(dst[n:], y[n:], a, x[n:])
}

// Sum returns Σ x[i].
func Sum(x []float64) float64 {
	n := whole(x)
	return active.sum(x[:n]) + sumGo(x[n:])
}

// Max returns the largest of x, which must hold no NaN.
func Max(x []float64) float64 {
	n := whole(x)
	return max(active.max(x[:n]), maxGo(x[n:]))
}

// Min returns the smallest of x, which must hold no NaN.
func Min(x []float64) float64 {
	n := whole(x)
	return min(active.min(x[:n]), minGo(x[n:]))
}

// Dot returns Σ x[i]·y[i].
func Dot(x, y []float64) float64 {
	y = y[:len(x)]
	n := whole(x)
	if n == 0 {
		return dotGo(x, y)
	}
	return active.dot(x[:n], y) + dotGo(x[n:], y[n:])
}

// LogSumExp returns log Σ exp x[i]. It leaves in x weights in proportion to exp x[i], of which the
// largest is 1, and also returns their total.
func LogSumExp(x []float64) (logSum, total float64) {
	shift, n := Max(x), whole(x)
	total = active.expSum(x[:n], shift) + expSumGo(x[n:], shift)
	return shift + math.Log(total), total
}

// SqDist sets dst[j] to the squared distance from x to column j of the len(x) × len(dst) matrix y.
func SqDist(dst, x, y []float64) {
	y = y[:len(x)*len(dst)]
	n := whole(dst)
	active.sqDist(dst[:n], x, y, len(dst))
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
