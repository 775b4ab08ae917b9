package format

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
)

// NormalUnit returns the unit that a recording uses for values stored in unit,
// and the factor that converts them. Voltages become µV, and any other unit is kept.
func NormalUnit(unit string) (string, float64) {
	// Case is ignored: "UV" and "mv" are common, and megavolts are not.
	symbol := strings.ToLower(unit)
	symbol = strings.TrimSuffix(symbol, "olts")
	symbol = strings.TrimSuffix(symbol, "olt")
	switch symbol {
	case "v":
		return eeg.Microvolt, 1e6
	case "mv", "milliv":
		return eeg.Microvolt, 1e3
	case "uv", "\u00b5v", "\u03bcv", "microv", "ƒêv": // the last is Shift JIS read as Windows-1252
		return eeg.Microvolt, 1
	case "nv":
		return eeg.Microvolt, 1e-3
	}
	return unit, 1
}

// otherUnits lists, in lower case, units in which no electrode is recorded.
var otherUnits = strings.Fields(`% percent bpm hz s ms g mg m/s m/s2 m/s^2 m/s²
	deg ° deg/s °/s rad/s c °c degc k f °f
	us µs μs ohm kohm mmhg cmh2o mbar kpa l ml l/s l/min t ft pt nt ft/cm t/m db lux mm cm m px`)

// ResolveUnknownUnits decides the kind of channels whose labels suggest EEG but whose units
// are not a known voltage. The rows are their indices in s.Info.Channels.
//
// Such a channel becomes [eeg.Other] if its unit is that of another quantity, or if
// the unit does not end in V and the recording has other EEG channels in µV.
// Otherwise the unit is taken to be garbled or made up: the channel stays EEG and
// loses its unit, with a note.
func (s *Source) ResolveUnknownUnits(rows []int) {
	channels := s.Info.Channels
	hasScaledEEG := slices.ContainsFunc(channels, func(c eeg.Channel) bool {
		return c.Kind == eeg.EEG && c.Unit == eeg.Microvolt
	})
	var unknown []string
	for _, i := range rows {
		c := &channels[i]
		unit := strings.ToLower(c.Unit)
		mayBeVoltage := strings.HasSuffix(unit, "v")
		unlikeTheEEG := hasScaledEEG && !mayBeVoltage
		if slices.Contains(otherUnits, unit) || unlikeTheEEG {
			c.Kind = eeg.Other
			continue
		}
		unknown = append(unknown, strconv.Quote(c.Unit))
		c.Unit = ""
	}
	if n := len(unknown); n > 0 {
		slices.Sort(unknown)
		s.Notef("The unit %s is not known. Its channels, %d in all, were taken for EEG and left unscaled, "+
			"so they may not be in µV.", JoinOr(slices.Compact(unknown)), n)
	}
}

// ParseKind is the inverse of [eeg.Kind.String]. It reports whether name is a kind.
func ParseKind(name string) (eeg.Kind, bool) {
	for k := eeg.EEG; k <= eeg.Other; k++ {
		if k.String() == name {
			return k, true
		}
	}
	return 0, false
}

// IsUnitlessElectrode reports whether c is an electrode of unknown unit.
func IsUnitlessElectrode(c eeg.Channel) bool { return c.Unit == "" && c.Kind < eeg.Trigger }

// LikelyUnit returns the unit to write for electrodes that have none. It is for
// formats in which other programs would take such channels to be in volts, or not to
// be EEG. The unit is V if most of these channels vary by less than any amplifier
// resolves in µV, and µV otherwise. It reads one block from the middle of the data.
func (o *Output) LikelyUnit() (string, error) {
	const (
		blockLength  = 1024 // samples
		maxVoltRange = 0.01 // in µV, no amplifier resolves so small a range
	)
	if !slices.ContainsFunc(o.Info.Channels, IsUnitlessElectrode) {
		return eeg.Microvolt, nil
	}
	n := min(o.Samples, blockLength)
	block := mat.NewDense(len(o.Info.Channels), n, nil)
	if err := o.Data.ReadBlock(block, (o.Samples-n)/2); err != nil {
		return "", err
	}
	var inVolts, inMicrovolts int // flat channels count for neither
	for i, c := range o.Info.Channels {
		if !IsUnitlessElectrode(c) {
			continue
		}
		row := block.RawRowView(i)
		valueRange := floats.Max(row) - floats.Min(row)
		switch {
		case valueRange > maxVoltRange:
			inMicrovolts++
		case valueRange > 0:
			inVolts++
		}
	}
	if inVolts > inMicrovolts {
		return "V", nil
	}
	return eeg.Microvolt, nil
}

// ChangedUnits returns the losses of a format that writes [Output.LikelyUnit] for
// electrodes without a unit, and spell(unit) for any other unit. Of the units that
// would be read back differently, it names only the first.
func (o *Output) ChangedUnits(spell func(unit string) string) []string {
	var losses []string
	if slices.ContainsFunc(o.Info.Channels, IsUnitlessElectrode) {
		losses = append(losses,
			"Other programs will take electrodes of unknown unit to be in µV, or in V if they vary by less than 0.01.")
	}
	for _, c := range o.Info.Channels {
		if unit, _ := NormalUnit(spell(c.Unit)); unit != c.Unit {
			return append(losses, fmt.Sprintf("Units are converted or respelled: %q becomes %q.", c.Unit, unit))
		}
	}
	return losses
}
