package csv

import (
	"math"
	"regexp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

var (
	// indexName matches the name of a column that may number the rows, and "".
	indexName = regexp.MustCompile(
		`(?i)^(|#|n|i|nr?o?\.?|id|idx|index|row|frame|unnamed: 0|samples?[ _]?(index|number|no\.?|#)?)$`)

	// bandName matches the name of a frequency band, which may be followed by an electrode.
	bandName = regexp.MustCompile(`(?i)^(delta|theta|alpha|beta|gamma)([_ ][a-z]+\d+)?$`)

	// derivedName matches columns that apps and data sets add to those of a headset.
	// In other tables they may be signals.
	derivedName = regexp.MustCompile(`(?i)^(concentration|label|class|target|trial|epoch|subject|session)$`)
)

// makeChannels turns the columns of numbers into channels, with voltages in µV, and
// sets the decoder.
func (t *table) makeChannels() error {
	var data decoder
	var incomplete []*column
	lastRowIsSum := true
	for _, c := range t.describeChannels() {
		lastRowIsSum = lastRowIsSum && endsWithSum(c.values[:t.Samples])
		_, factor := format.NormalUnit(c.unit)
		floats.Scale(factor, c.values)
		data = append(data, c.values)
		if slices.ContainsFunc(c.values, notFinite) {
			incomplete = append(incomplete, c)
		}
	}
	t.noteMissing(incomplete)
	switch {
	case data == nil:
		return format.Errorf(format.ErrNoSignals, "no column holds a signal; "+
			"export plain numbers, a channel to a column, separated by commas, semicolons or tabs")
	case lastRowIsSum:
		t.Notef("Line %d is the sum of the rows above it. If it is no sample, delete it.", t.lines[t.Samples-1])
	case len(data) > t.Samples && t.time == nil:
		t.Notef("The table was read as %d channels × %d samples. If each row is a channel, transpose it.",
			len(data), t.Samples)
	}
	if t.names.cells == nil {
		t.Notef("The table has no header: line %d is the first sample, and the channels are numbered.", t.lines[0])
	} else if classOf(t.names.cell(1)) == classNumber {
		t.Notef("The numbers on line %d were read as the channels' names.", t.names.line())
	}
	t.Decoder = data
	t.MakeNamesUnique()
	return nil
}

// endsWithSum reports whether the last of values is the sum of the others, and not 0.
func endsWithSum(values []float64) bool {
	const (
		minTerms  = 4
		tolerance = 1e-6 // relative
	)
	n := len(values) - 1
	if n < minTerms || values[n] == 0 {
		return false
	}
	return math.Abs(floats.Sum(values[:n])/values[n]-1) < tolerance
}

// channelHints holds what the table as a whole says about each of its channels.
type channelHints struct {
	nameCount   map[string]int // the number of columns with each name
	hasVoltages bool           // some column has a voltage as its unit
	bands       int            // the number of columns that are named after a frequency band
	software    string         // see [table.headsetSoftware]
}

func (t *table) gatherHints() channelHints {
	hints := channelHints{nameCount: make(map[string]int), software: t.headsetSoftware()}
	for _, c := range t.columns {
		hints.nameCount[c.name]++
		if unit, _ := format.NormalUnit(c.unit); unit == eeg.Microvolt {
			hints.hasVoltages = true
		}
		if bandName.MatchString(c.name) {
			hints.bands++
		}
	}
	return hints
}

// isDerived reports whether the column with this name holds no measured signal, but a
// band power or something that a headset's app or a data set has added.
func (h channelHints) isDerived(name string) bool {
	const allBands = 5 // delta to gamma
	isBandPower := bandName.MatchString(name) && h.bands >= allBands
	addedBySoftware := h.software != "" && derivedName.MatchString(name)
	return isBandPower || addedBySoftware
}

// describeChannels sets t.Info.Channels, and returns the column of each channel. It
// leaves out a column that only numbers the rows.
func (t *table) describeChannels() []*column {
	hints := t.gatherHints()
	var kept []*column
	anyUnitAssumed := false
	for j, c := range t.columns {
		if c.role != roleChannel {
			continue
		}
		numbersRows, indexLike := t.judgeIndex(j)
		if numbersRows {
			t.Notef("%q numbers the rows and was left out.", c.label)
			c.role = roleUnused
			continue
		}
		channel, unitAssumed := t.describeChannel(c, hints, indexLike)
		anyUnitAssumed = anyUnitAssumed || unitAssumed
		c.channel = len(kept)
		kept = append(kept, c)
		t.Info.Channels = append(t.Info.Channels, channel)
	}
	if anyUnitAssumed {
		t.Notef("The table is laid out as by %s, so its EEG was taken to be in µV. "+
			"Of its %d channels, %d are fitted by default.", hints.software, len(kept), len(t.Info.FitChannels()))
	}
	return kept
}

// judgeIndex reports whether column j certainly numbers the rows, and whether it at
// least looks like an index or a time, by its name or by its values.
func (t *table) judgeIndex(j int) (numbersRows, indexLike bool) {
	const minSamples = 4 // to judge by the values alone
	c := t.columns[j]
	if c.declared {
		return false, false
	}
	step, risesEvenly := evenStep(c.values)
	unnamedFirst := j == 0 && c.name == ""
	hasIndexName := t.names.cells != nil && indexName.MatchString(c.name) && (c.name != "" || unnamedFirst)
	countsByOne := risesEvenly && step == 1
	numbersRows = hasIndexName && countsByOne && !t.namesFromBoard

	byName := hasIndexName && len(c.name) > 1
	byValues := unnamedFirst && risesEvenly && t.Samples >= minSamples
	return numbersRows, byName || byValues
}

// describeChannel returns the name, unit and kind of the channel in column c, and
// reports whether it had to assume that the unit is µV. The flag indexLike is the result
// of judgeIndex.
func (t *table) describeChannel(c *column, hints channelHints, indexLike bool) (ch eeg.Channel, unitAssumed bool) {
	unit, _ := format.NormalUnit(c.unit)
	if c.declared {
		return eeg.Channel{Name: c.name, Unit: unit, Kind: c.kind}, false
	}
	ch = eeg.Channel{Name: c.name, Unit: unit, Kind: eeg.InferKind(c.name)}
	if t.bracketsAreName(c, unit, hints) {
		ch.Name = c.label
		ch.Unit = ""
	}
	switch {
	case bandName.MatchString(c.name) && unit == eeg.Microvolt:
		ch.Kind = eeg.EEG // a filtered signal, not its power
	case ch.Kind != eeg.EEG && ch.Kind != eeg.EOG:
		// The name shows that the channel is not one to fit.
	case indexLike:
		ch.Kind = eeg.Other
		t.Notef("%q looks like an index or a time, so it is not fitted by default. "+
			"If it is a time, name it \"time (s)\" or \"time (ms)\".", c.label)
	case hints.isDerived(c.name):
		ch.Kind = eeg.Other
	case ch.Kind == eeg.EEG && hints.hasVoltages && isOtherUnit(ch.Unit):
		ch.Kind = eeg.Other
		t.Notef("%.40q is not a voltage, so it is not fitted by default.", c.label)
	case hints.software != "" && ch.Unit == "":
		ch.Unit = eeg.Microvolt
		unitAssumed = true
	}
	return ch, unitAssumed
}

// bracketsAreName reports whether what was read as the unit of c is part of its name,
// as in "EEG (Fp1)". That is so if it is no voltage, other columns share the rest of
// the label, and the table has no row of units.
func (t *table) bracketsAreName(c *column, unit string, hints channelHints) bool {
	sharesName := c.name != "" && hints.nameCount[c.name] > 1
	return sharesName && isOtherUnit(unit) && t.units.cells == nil
}

// isOtherUnit reports whether unit, a result of [format.NormalUnit], is neither empty
// nor a voltage.
func isOtherUnit(unit string) bool { return unit != "" && unit != eeg.Microvolt }

func notFinite(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }

// noteMissing adds a note for each of the columns, all of which have missing or
// infinite values. Those of the kind Other share one note, because a headset has dozens
// that it fills only now and then.
func (t *table) noteMissing(columns []*column) {
	firstLine := func(c *column) int { return t.lines[slices.IndexFunc(c.values, notFinite)] }
	var others []*column
	for _, c := range columns {
		if t.Info.Channels[c.channel].Kind == eeg.Other {
			others = append(others, c)
			continue
		}
		t.Notef("%.40q has missing or infinite values, read as NaN or Inf, the first on line %d. "+
			"Fill them in or drop the channel before fitting.", c.label, firstLine(c))
	}
	if others != nil {
		t.Notef("%d channels that are not fitted have missing or infinite values, read as NaN or Inf, "+
			"such as %.40q on line %d.", len(others), others[0].label, firstLine(others[0]))
	}
}

// evenStep reports whether values rise evenly and, if so, returns their mean step.
func evenStep(values []float64) (step float64, ok bool) {
	const tolerance = 0.3 // of the mean step
	n := len(values) - 1
	step = (values[n] - values[0]) / float64(n)
	for i := range n {
		nearMean := math.Abs(values[i+1]-values[i]-step) < tolerance*step
		if !nearMean {
			return 0, false
		}
	}
	return step, n > 0
}
