package packed

import (
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// Scaled is a decoder that turns each stored value v of channel c into
// Gain[c]·(v − Zero).
type Scaled struct {
	Stored format.Decoder // gives the values as they are stored
	Gain   []float64      // one for each channel
	Zero   float64        // the stored value that stands for 0
}

// Decode implements [format.Decoder].
func (d Scaled) Decode(dst *mat.Dense, from int) error {
	if err := d.Stored.Decode(dst, from); err != nil {
		return err
	}
	for c, gain := range d.Gain {
		row := dst.RawRowView(c)
		for i, v := range row {
			row[i] = gain * (v - d.Zero)
		}
	}
	return nil
}
