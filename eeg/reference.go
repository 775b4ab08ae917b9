package eeg

import (
	"cmp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// referenceSeparator stands between the names in a recording's Reference.
const referenceSeparator = ", "

// Rereference returns a copy of r in which the mean of the named channels is subtracted
// from every channel of kind EEG. Other kinds of channel, which are often bipolar, stay
// as they are.
//
// Without names it subtracts the mean of the EEG channels that are not marked Bad, which
// lowers their rank by one. Mark or drop bad channels first, or their noise spreads to all
// others.
//
// The result's Reference names the new reference. A stored ICA belongs to the former one,
// so the result has none.
func (r *Recording) Rereference(names ...string) (*Recording, error) {
	reference, err := r.rowsNamed(names)
	if err != nil {
		return nil, err
	}
	rows := r.rowsOf(EEG)
	if len(names) == 0 {
		reference = slices.DeleteFunc(slices.Clone(rows), func(row int) bool { return r.Channels[row].Bad })
		if len(reference) == 0 && len(rows) > 0 {
			return nil, invalid("every EEG channel is marked as bad, so there is no average to refer to")
		}
	}
	reference, err = r.referenceRows(rows, reference, r.requireFiniteRow)
	if err != nil {
		return nil, err
	}
	out := r.clone()
	subtractReference(out.Data, rows, reference)
	out.setReference(storedNames(r.Names(), names))
	return out, nil
}

// referenceRows returns the rows whose mean is the new reference of the given rows: those
// in reference or, if that is empty, the rows themselves. It returns an error if the
// channels do not suit each other, or if requireFinite rejects one of them.
func (r *Recording) referenceRows(rows, reference []int, requireFinite func(row int) error) ([]int, error) {
	if len(rows) == 0 {
		return nil, invalid("no channel is of kind EEG; set the Kind of those to re-reference")
	}
	if len(reference) == 0 {
		reference = rows
	}
	if len(rows) == 1 && slices.Equal(rows, reference) {
		return nil, invalid("the only EEG channel would be its own reference; name another channel")
	}
	first := r.Channels[rows[0]]
	for _, row := range slices.Concat(reference, rows) {
		c := r.Channels[row]
		if c.Kind == Trigger {
			return nil, badOption("%q is a trigger channel; name an electrode as the reference", c.Name)
		}
		if c.Unit != first.Unit {
			return nil, invalid("channel %q has the unit %q but %q has %q; correct its Unit or Kind, or drop it",
				c.Name, c.Unit, first.Name, first.Unit)
		}
		if err := requireFinite(row); err != nil {
			return nil, err
		}
	}
	return reference, nil
}

// subtractReference subtracts the mean of the rows reference from the given rows of x,
// in place.
func subtractReference(x *mat.Dense, rows, reference []int) {
	mean := make([]float64, x.RawMatrix().Cols)
	for _, row := range reference {
		floats.AddScaled(mean, 1/float64(len(reference)), x.RawRowView(row))
	}
	for _, row := range rows {
		floats.Sub(x.RawRowView(row), mean)
	}
}

// setReference records that r has been re-referenced to the named channels or, if there are
// none, to the average. It removes the stored ICA, with a note.
func (r *Recording) setReference(names []string) {
	r.Reference = cmp.Or(strings.Join(names, referenceSeparator), AverageReference)
	if r.ICA != nil {
		r.ICA = nil
		r.notef("The stored ICA was left out: it belongs to the former reference.")
	}
}
