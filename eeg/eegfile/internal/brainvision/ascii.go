package brainvision

import (
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// openASCII reads all of the ASCII data file f, sets src.Samples, and returns a
// decoder of the values. The file has a line for each sample if it is multiplexed,
// and a line for each channel if not.
func (h header) openASCII(f *format.Input, src *format.Source) (format.Decoder, error) {
	channels := len(src.Info.Channels)
	p := &asciiParser{
		skipLines:   h.count(asciiInfos, "SkipLines"),
		skipColumns: h.count(asciiInfos, "SkipColumns"),
		decimal:     h.choice(asciiInfos, "DecimalSymbol", ".", ","),
		multiplexed: h.multiplexed,
		channels:    src.Info.Channels,
		width:       channels,
	}
	if h.err != nil {
		return nil, h.err
	}
	terminated, err := eachLine(f, p.addLine)
	if err != nil {
		return nil, err
	}
	lastLineBad := p.lineErr != nil
	if lastLineBad {
		if terminated || !h.multiplexed {
			return nil, p.lineErr
		}
		src.Cut = "the data file ends within a line"
		p.values = p.values[:p.lines*p.width]
	}
	if !h.multiplexed && p.lines != channels {
		return nil, format.Errorf(format.ErrCorrupt, "%d lines for %d channels; copy the file again "+
			"if it is truncated, or check SkipLines and DataOrientation in the header", p.lines, channels)
	}
	if err := h.setSamples(src, len(p.values)/channels); err != nil {
		return nil, err
	}
	if !terminated && !lastLineBad {
		src.Notef("The data file's last line has no line end, so its last value may have been cut short.")
	}
	if h.multiplexed {
		return asciiDecoder{values: p.values, channelStep: 1, sampleStep: p.width}, nil
	}
	return asciiDecoder{values: p.values, channelStep: p.width, sampleStep: 1}, nil
}

// An asciiParser collects the values of an ASCII data file, line by line.
type asciiParser struct {
	skipLines, skipColumns int64
	decimal                string // the decimal symbol, "." or ","
	multiplexed            bool
	channels               []eeg.Channel

	values  []float64 // in the order of the file
	lines   int       // the number of lines that were parsed without an error
	width   int       // the number of values on each line
	lineErr error     // what is wrong with the latest line, or nil
}

// addLine takes the next line of the file. It returns the error of a bad line only
// when another line follows, because a bad last line may just be truncated.
func (p *asciiParser) addLine(number int, line string) error {
	if int64(number) <= p.skipLines || line == "" {
		return nil
	}
	if p.lineErr != nil {
		return p.lineErr
	}
	p.lineErr = p.parseLine(number, line)
	return nil
}

// parseLine appends the values of line to p.values, and checks how many they are.
func (p *asciiParser) parseLine(number int, line string) error {
	skip := p.columnsToSkip(line)
	before := len(p.values)
	for field := range strings.FieldsSeq(line) {
		if skip > 0 {
			skip--
			continue
		}
		v, err := strconv.ParseFloat(strings.Replace(field, p.decimal, ".", 1), 64)
		wrongDecimal := p.decimal == "," && strings.Contains(field, ".")
		if err != nil || wrongDecimal {
			return format.Errorf(format.ErrCorrupt, "line %d has %.30q for a number; "+
				"check DataFormat, DecimalSymbol, SkipLines and SkipColumns in the header", number, field)
		}
		p.values = append(p.values, v)
	}

	n := len(p.values) - before
	if !p.multiplexed && p.lines == 0 {
		p.width = n // the first channel sets the number of samples
	}
	if n != p.width {
		return format.Errorf(format.ErrCorrupt, "line %d has %d values, not %d; copy the file again "+
			"if it is truncated, or check SkipColumns and DataOrientation in the header", number, n, p.width)
	}
	p.lines++
	return nil
}

// columnsToSkip returns the number of space-separated fields that come before the
// values of line. That is more than the header's SkipColumns if the first column is
// the name of a channel, and the name has spaces in it.
func (p *asciiParser) columnsToSkip(line string) int64 {
	if p.multiplexed || p.skipColumns == 0 || p.lines >= len(p.channels) {
		return p.skipColumns
	}
	name := p.channels[p.lines].Name
	if !strings.HasPrefix(line, name) {
		return p.skipColumns
	}
	extraWords := max(0, len(strings.Fields(name))-1)
	return p.skipColumns + int64(extraWords)
}

// An asciiDecoder serves the values of an ASCII file from memory. Sample t of channel
// c is values[c*channelStep+t*sampleStep].
type asciiDecoder struct {
	values                  []float64
	channelStep, sampleStep int
}

// Decode implements [format.Decoder].
func (d asciiDecoder) Decode(dst *mat.Dense, from int) error {
	channels, _ := dst.Dims()
	for c := range channels {
		values := d.values[c*d.channelStep+from*d.sampleStep:]
		row := dst.RawRowView(c)
		for t := range row {
			row[t] = values[t*d.sampleStep]
		}
	}
	return nil
}
