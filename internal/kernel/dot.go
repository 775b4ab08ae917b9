package kernel

// Dot adds A·Bᵀ to the row-major matrix c, whose rows are stride apart. While it
// computes, it prefetches the memory of ahead, which may be nil, into the cache.
func Dot[T Float](c []float64, stride int, a, b Panel[T], ahead []byte) {
	dot(c, stride, a, b, ahead, false)
}

// Gram adds A·Aᵀ to the lower triangle of the square matrix c. Entries above the diagonal
// are left undefined. ahead is as for Dot.
func Gram[T Float](c []float64, a Panel[T], ahead []byte) {
	dot(c, a.Rows(), a, a, ahead, true)
}

// dot implements Dot and, if lower is true, Gram. It handles a in bands of a few rows.
func dot[T Float](c []float64, stride int, a, b Panel[T], ahead []byte, lower bool) {
	rows, cols := a.Rows(), b.Rows()
	if rows == 0 || cols == 0 {
		return
	}
	must(a.N == b.N && a.N <= Width && stride >= cols && len(c) >= (rows-1)*stride+cols)
	s := active[T]()
	for i := 0; i < rows; {
		height := min(2, rows-i)
		if s.dot != nil {
			height = tallestTile(s.dot, rows-i).rows
		}
		n := cols
		if lower {
			n = min(cols, (i+height+3)&^3) // up to the diagonal, in whole tiles of 4 columns
		}
		if s.dot == nil {
			dotGo(c[i*stride:], stride, a.Slice(i, i+height), b.Slice(0, n))
			i += height
			continue
		}
		// The kernel prefetches one cache line for each vector of samples in each tile.
		// With nothing to prefetch, it is given an address that is in the cache already.
		prefetch := &a.Bytes()[0]
		prefetchStep := 0
		if len(ahead) > 0 {
			prefetch = &ahead[0]
			prefetchStep = cacheLine
			tiles := n/4 + n%4
			ahead = ahead[min(len(ahead), cacheLine*tiles*(a.N/s.lanes)):]
		}
		run := tallestTile(s.dot, height).run
		run(&c[i*stride], &a.Data[i*Width], &b.Data[0], prefetch, 8*stride, n, a.N*sizeOf[T](), prefetchStep)
		i += height
	}
}

// dotGo is the portable Dot for one or two rows of a. It keeps 2 × 4 results in
// registers.
func dotGo[T Float](c []float64, stride int, a, b Panel[T]) {
	j := 0
	for ; a.Rows() == 2 && j+4 <= b.Rows(); j += 4 {
		u, v := (*[2 * Width]T)(a.Data), (*[4 * Width]T)(b.Data[j*Width:])
		var p0, p1, p2, p3, q0, q1, q2, q3 T
		for t := range min(a.N, Width) {
			p, q := u[t], u[Width+t]
			p0, q0 = p0+p*v[t], q0+q*v[t]
			p1, q1 = p1+p*v[Width+t], q1+q*v[Width+t]
			p2, q2 = p2+p*v[2*Width+t], q2+q*v[2*Width+t]
			p3, q3 = p3+p*v[3*Width+t], q3+q*v[3*Width+t]
		}
		for k, sum := range [8]T{p0, p1, p2, p3, q0, q1, q2, q3} {
			c[k/4*stride+j+k%4] += float64(sum)
		}
	}
	for ; j < b.Rows(); j++ {
		for i := range a.Rows() {
			var sum T
			v := b.Row(j)
			for t, u := range a.Row(i)[:len(v)] {
				sum += u * v[t]
			}
			c[i*stride+j] += float64(sum)
		}
	}
}
