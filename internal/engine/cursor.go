package engine

import "github.com/unmix/unmix/internal/kernel"

// A cursor fetches blocks of a Data in float64 for one goroutine, wherever they are held.
type cursor struct {
	data    *Data
	reader  *Reader               // only for a view
	scratch kernel.Panel[float64] // unless the data are packed

	// A view's last block is cached, with its number and the map that computed it. The
	// map is nil while nothing is cached.
	cached       kernel.Panel[float64]
	cachedBlock  int
	cachedAffine *Affine
}

func (d *Data) newCursor() *cursor {
	if d.packed != nil {
		return &cursor{data: d}
	}
	if d.isSubsample() {
		return &cursor{data: d, scratch: kernel.NewPanel[float64](d.rows)}
	}
	rows, _ := d.k.Dims() // Project can restore this many, even if d has fewer now
	return &cursor{data: d, reader: d.in.NewReader(), scratch: kernel.NewPanel[float64](rows)}
}

// block returns block b, which is valid until the next call.
func (c *cursor) block(b int) (kernel.Panel[float64], error) {
	d := c.data
	if d.packed != nil {
		return panelOf(d, d.packed, b), nil
	}
	if d.isSubsample() {
		z := panelOf(d, d.single, b)
		for i, v := range z.Data {
			c.scratch.Data[i] = float64(v)
		}
		return c.scratch.First(z.N), nil
	}
	if c.cachedAffine == d.affine && c.cachedBlock == b {
		return c.cached, nil
	}
	c.cachedAffine = nil
	z, err := d.affine.block(c.scratch, c.reader, b)
	if err != nil {
		return z, err
	}
	c.cached = z
	c.cachedBlock = b
	c.cachedAffine = d.affine
	return z, nil
}
