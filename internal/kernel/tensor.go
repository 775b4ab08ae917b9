package kernel

// Product sets each row of dst to the same row of x times the single row y, element by
// element.
func Product[T Float](dst, x, y Panel[T]) {
	if active[T]().product.call(nil, nil, 1, dst, x, y) {
		return
	}
	for i := range dst.Rows() {
		out, in := dst.Row(i), x.Row(i)
		for t, v := range y.Row(0) {
			out[t] = in[t] * v
		}
	}
}

// Rotate treats four single rows as the entries of 2 × 2 matrices M = [a b; c d], and
// replaces each M by L·M·Rᵀ. L and R have the form [cos sin; −sin cos], and angles holds
// the cosine and sine of L, then those of R. Two rows may share memory if their results
// are equal.
func Rotate(a, b, c, d Panel[float64], angles *[4]float64) {
	if active64.rotate.call(angles[:], nil, 0, a, b, c, d) {
		return
	}
	cosL, sinL := angles[0], angles[1]
	cosR, sinR := angles[2], angles[3]
	ar, br, cr, dr := a.Row(0), b.Row(0), c.Row(0), d.Row(0)
	for t := range ar {
		// L·M = [w x; y z].
		w, x := cosL*ar[t]+sinL*cr[t], cosL*br[t]+sinL*dr[t]
		y, z := cosL*cr[t]-sinL*ar[t], cosL*dr[t]-sinL*br[t]
		ar[t], br[t] = cosR*w+sinR*x, cosR*x-sinR*w
		cr[t], dr[t] = cosR*y+sinR*z, cosR*z-sinR*y
	}
}

// Anisotropy treats three single rows as the entries of symmetric matrices
// [a b; b c] and adds Σ d², Σ d·o and Σ o² to sums, with d = a − c and o = 2b.
func Anisotropy(a, b, c Panel[float64], sums []float64) {
	if active64.anisotropy.call(nil, sums, 0, a, b, c) {
		return
	}
	for t, v := range a.Row(0) {
		d, o := v-c.Data[t], 2*b.Data[t]
		sums[0] += d * d
		sums[1] += d * o
		sums[2] += o * o
	}
}
