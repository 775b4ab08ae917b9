package kernel

// Complex is a panel of complex numbers.
type Complex struct{ Re, Im Panel[float64] }

// Slice returns a view of the rows from i up to j.
func (c Complex) Slice(i, j int) Complex { return Complex{c.Re.Slice(i, j), c.Im.Slice(i, j)} }

// Split is the butterfly of a Fourier transform by decimation in frequency. It replaces a
// and b by a + b and (a − b)·w. The factor w of row i is w[2i] + w[2i+1]·√−1.
func Split(a, b Complex, w []float64) {
	if active64.split.call(w, nil, 0, a.Re, a.Im, b.Re, b.Im) {
		return
	}
	for i := range a.Re.Rows() {
		ar, ai := a.Re.Row(i), a.Im.Row(i)
		br, bi := b.Re.Row(i), b.Im.Row(i)
		wr, wi := w[2*i], w[2*i+1]
		for t := range ar {
			re, im := ar[t]-br[t], ai[t]-bi[t]
			ar[t], ai[t] = ar[t]+br[t], ai[t]+bi[t]
			br[t], bi[t] = re*wr-im*wi, re*wi+im*wr
		}
	}
}

// Merge replaces a and b by a + b·conj(w) and a − b·conj(w). If |w| = 1, that undoes
// Split up to a factor of 2.
func Merge(a, b Complex, w []float64) {
	if active64.merge.call(w, nil, 0, a.Re, a.Im, b.Re, b.Im) {
		return
	}
	for i := range a.Re.Rows() {
		ar, ai := a.Re.Row(i), a.Im.Row(i)
		br, bi := b.Re.Row(i), b.Im.Row(i)
		wr, wi := w[2*i], w[2*i+1]
		for t := range ar {
			re, im := br[t]*wr+bi[t]*wi, bi[t]*wr-br[t]*wi
			oldRe, oldIm := ar[t], ai[t]
			ar[t], ai[t] = oldRe+re, oldIm+im
			br[t], bi[t] = oldRe-re, oldIm-im
		}
	}
}

// ComplexProduct multiplies each element of x by the corresponding element of w, in
// place.
func ComplexProduct(x, w Complex) {
	if active64.complexProduct.call(nil, nil, 0, x.Re, x.Im, w.Re, w.Im) {
		return
	}
	for i := range x.Re.Rows() {
		xr, xi := x.Re.Row(i), x.Im.Row(i)
		wr, wi := w.Re.Row(i), w.Im.Row(i)
		for t := range xr {
			xr[t], xi[t] = xr[t]*wr[t]-xi[t]*wi[t], xr[t]*wi[t]+xi[t]*wr[t]
		}
	}
}
