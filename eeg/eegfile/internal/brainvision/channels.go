package brainvision

import (
	"cmp"
	"math"
	"strconv"
	"strings"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// maxGain bounds the magnitude of the factor from a channel's stored values to its unit.
const maxGain = 1e200

// channelKey returns the key of the entries that describe channel i, counted from 0.
func channelKey(i int) string { return "Ch" + strconv.Itoa(i+1) }

// readChannels sets src.Info.Channels from the entries
//
//	Ch<n>=name,reference,resolution,unit
//
// It returns, for each channel, the factor from its stored values to its unit. If an
// entry is invalid, it records an error and returns nil.
func (h header) readChannels(src *format.Source) []float64 {
	listed := len(h.entries[channelInfos])
	stated := h.count(commonInfos, "NumberOfChannels")
	if stated > int64(listed) || stated == 0 {
		h.fail(format.ErrCorrupt, "NumberOfChannels is %d, and [Channel Infos] lists %d; "+
			"repair the header, or copy it again if it is truncated", stated, listed)
		return nil
	}

	if int64(listed) > stated {
		src.Notef("NumberOfChannels is %d, but [Channel Infos] lists %d; the entries from %s on were left out.",
			stated, listed, channelKey(int(stated)))
	}

	var gains []float64
	var notVoltage []int // channels that are named like EEG, but have another unit
	for i := range int(stated) {
		entry := h.text(channelInfos, channelKey(i))
		fields := splitFields(entry, 4)
		name := fields[0]
		resolution := cmp.Or(fields[2], "1")
		unit, factor := format.NormalUnit(cmp.Or(fields[3], eeg.Microvolt))

		c := eeg.Channel{Name: name, Kind: eeg.InferKind(name)}
		original, hasOriginal := originalChannel(h.originals[entry])
		switch {
		case hasOriginal:
			c = original
			unit, factor = format.NormalUnit(c.Unit)
		case strings.EqualFold(unit, "n/a"):
			unit = ""
		case c.Kind == eeg.Trigger && unit == eeg.Microvolt:
			// Writers give a trigger channel the unit of the other channels.
			unit = ""
			factor = 1
		case c.Kind == eeg.EEG && unit != eeg.Microvolt:
			notVoltage = append(notVoltage, i)
		}
		c.Unit = unit

		gain := parseNumber(resolution) * factor
		validGain := gain != 0 && math.Abs(gain) < maxGain // false for NaN
		if entry == "" || !validGain {
			h.fail(format.ErrCorrupt, "%s is %.60q; it needs a name, a reference, "+
				"a resolution other than 0 and a unit, of which any may be empty", channelKey(i), entry)
			return nil
		}
		src.Info.Channels = append(src.Info.Channels, c)
		gains = append(gains, gain)
	}
	src.ResolveUnknownUnits(notVoltage)
	return gains
}

// originalChannel returns the channel whose name, unit and kind an unmix comment
// lists in texts. It reports false if texts is no such list.
func originalChannel(texts []string) (eeg.Channel, bool) {
	if len(texts) != 3 {
		return eeg.Channel{}, false
	}
	kind, ok := format.ParseKind(texts[2])
	return eeg.Channel{Name: texts[0], Unit: texts[1], Kind: kind}, ok
}
