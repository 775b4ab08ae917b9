package kernel

import "slices"

// Weights is a matrix laid out for Mul: in bands of rows, each stored by
// column, so that the kernel reads it in order.
type Weights[T Float] struct {
	rows, cols int
	data       []T
}

// bandHeight returns the height of the next band, given the number of rows that remain.
func bandHeight[T Float](rows int) int {
	if s := active[T](); s.mul != nil {
		return tallestTile(s.mul, rows).rows
	}
	if rows >= 4 {
		return 4
	}
	return 1
}

// Set copies the rows × cols matrix a, whose rows are stride apart, into w. It reuses w's
// storage.
func (w *Weights[T]) Set(a []float64, rows, cols, stride int) {
	w.rows, w.cols = rows, cols
	w.data = slices.Grow(w.data[:0], rows*cols)[:rows*cols]
	for i := 0; i < rows; {
		h := bandHeight[T](rows - i)
		for r := range h {
			dst := w.data[i*cols+r:]
			for j, v := range a[(i+r)*stride:][:cols] {
				dst[j*h] = T(v)
			}
		}
		i += h
	}
}

// Rows returns the number of rows.
func (w *Weights[T]) Rows() int { return w.rows }

// Mul computes W·X in the first rows of dst, which must not overlap x, and
// returns that view.
func Mul[T Float](dst Panel[T], w *Weights[T], x Panel[T]) Panel[T] {
	y := dst.Slice(0, w.rows).First(x.N)
	must(x.Rows() == w.cols && x.N <= Width)
	s := active[T]()
	for i := 0; i < w.rows; {
		h := bandHeight[T](w.rows - i)
		weights := w.data[i*w.cols:][:h*w.cols]
		switch {
		case s.mul != nil:
			tallestTile(s.mul, h).run(&y.Data[i*Width], &weights[0], &x.Data[0], w.cols, x.N*sizeOf[T]())
		case h == 4:
			mul4(y.Slice(i, i+4), weights, x)
		default:
			mul1(y.Row(i), weights, x)
		}
		i += h
	}
	return y
}

// mul4 is the portable Mul for a band of four rows. It keeps 4 × 2 results in registers.
// If N is odd, it also computes the column after the last, which exists because Width is
// even.
func mul4[T Float](y Panel[T], w []T, x Panel[T]) {
	out := (*[4 * Width]T)(y.Data)
	for t := 0; t < x.N; t += 2 {
		var a0, a1, b0, b1, c0, c1, d0, d1 T
		for k, at := 0, t; k+4 <= len(w); k, at = k+4, at+Width {
			wk, xk := (*[4]T)(w[k:k+4]), (*[2]T)(x.Data[at:at+2])
			x0, x1 := xk[0], xk[1]
			a0, a1 = a0+wk[0]*x0, a1+wk[0]*x1
			b0, b1 = b0+wk[1]*x0, b1+wk[1]*x1
			c0, c1 = c0+wk[2]*x0, c1+wk[2]*x1
			d0, d1 = d0+wk[3]*x0, d1+wk[3]*x1
		}
		out[t], out[t+1] = a0, a1
		out[Width+t], out[Width+t+1] = b0, b1
		out[2*Width+t], out[2*Width+t+1] = c0, c1
		out[3*Width+t], out[3*Width+t+1] = d0, d1
	}
}

// mul1 is the portable Mul for a band of one row.
func mul1[T Float](y, w []T, x Panel[T]) {
	clear(y)
	for k, wk := range w {
		for t, v := range x.Row(k)[:len(y)] {
			y[t] += wk * v
		}
	}
}
