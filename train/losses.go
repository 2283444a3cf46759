package train

import "github.com/sbirr/sbirr/autodiff"

// MMD returns the squared maximum mean discrepancy between the rows of x and those of y, under the Gaussian kernel
// exp(−|x − y|²/2ℓ²) with ℓ the bandwidth. It is the biased estimate of Gretton and others (2012), and so zero for equal
// clouds. Clouds that lie many bandwidths apart have no gradient; add up several bandwidths, or use SinkhornDivergence.
func MMD(x, y autodiff.Expr, bandwidth float64) autodiff.Expr {
	meanKernel := func(a, b autodiff.Expr) autodiff.Expr {
		return a.SqDist(b).Scale(-0.5 / (bandwidth * bandwidth)).Exp().MeanRows().T().MeanRows()
	}
	return meanKernel(x, x).Add(meanKernel(y, y)).Sub(meanKernel(x, y).Scale(2))
}

// SinkhornDivergence returns entropic transport between the rows of x and those of y, less half of that from each to
// itself (Feydy and others, 2019). It is zero for equal clouds, and tends to the squared W2 distance as ε falls.
// ε is a squared length: differences finer than its root are blurred.
func SinkhornDivergence(x, y autodiff.Expr, epsilon float64) autodiff.Expr {
	return x.Transport(y, epsilon).Sub(x.Transport(x, epsilon).Add(y.Transport(y, epsilon)).Scale(0.5))
}
