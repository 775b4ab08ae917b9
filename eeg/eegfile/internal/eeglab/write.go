package eeglab

import (
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
	"github.com/unmix/unmix/eeg/eegfile/internal/matfile"
	"github.com/unmix/unmix/internal/atomicfile"
)

// fields are those of one MATLAB structure.
type fields = map[string]matfile.Array

// write writes a .set and its samples. These always go into an .fdt file: a
// MAT-file holds at most 2 GiB in a variable, and readers load all of it at once.
func write(o *format.Output) error {
	set, err := dataset(o)
	if err != nil {
		return err
	}
	b, err := matfile.Marshal(fields{"EEG": matfile.NewStruct(set)})
	if err != nil {
		return format.Errorf(format.ErrUnsupported, "%v; write fewer events, or .vhdr", err)
	}
	// Two files cannot be renamed at once. Nesting the writes has both on disk
	// before the first is renamed, and the .set is renamed last.
	return atomicfile.Write(o.Files[0], func(f *os.File) error {
		if _, err := f.Write(b); err != nil {
			return err
		}
		if err := f.Sync(); err != nil {
			return err
		}
		return atomicfile.Write(o.Files[1], func(f *os.File) error { return o.WriteFrames(f) })
	})
}

// dataset returns the fields of the EEG structure.
func dataset(o *format.Output) (fields, error) {
	name, fdt := filepath.Base(o.Files[0]), filepath.Base(o.Files[1])
	if !utf8.ValidString(fdt) || strings.Contains(fdt, `\`) {
		return nil, format.Errorf(format.ErrUnsupported, "a dataset cannot name the file %q; choose a plainer name", fdt)
	}
	set := fields{
		"setname":  matfile.NewText(strings.TrimSuffix(name, filepath.Ext(name))),
		"filename": matfile.NewText(name),
		"data":     matfile.NewText(fdt),
		"datfile":  matfile.NewText(fdt),
		"ref":      matfile.NewText("common"), // EEGLAB's word when it knows no better
		"saved":    matfile.NewText("yes"),

		"eventdescription": matfile.NewCell(),
		"epochdescription": matfile.NewCell(),
	}
	// EEGLAB expects these fields, and fills in those that it needs.
	for _, name := range strings.Fields("filepath subject group condition comments history splinefile icasplinefile") {
		set[name] = matfile.NewText("")
	}
	for _, name := range strings.Fields("session times icaact urchanlocs reject stats specdata specicaact dipfit") {
		set[name] = matfile.Array{}
	}

	timing, err := timeFields(o)
	if err != nil {
		return nil, err
	}
	channels, err := channelFields(o.Info.Channels)
	if err != nil {
		return nil, err
	}
	model, err := modelFields(o.Info)
	if err != nil {
		return nil, err
	}
	for _, part := range []fields{timing, channels, model} {
		maps.Copy(set, part)
	}
	set["etc"], err = etcField(o.Info, matfile.NewStruct(set))
	return set, err
}

// types are the words for the kinds of channel that MNE-Python knows too.
var types = [...]string{eeg.EEG: "EEG", eeg.EOG: "EOG", eeg.ECG: "ECG", eeg.EMG: "EMG", eeg.Trigger: "STIM", eeg.Other: "MISC"}

// channelFields returns the fields of a dataset that describe its channels.
func channelFields(channels []eeg.Channel) (fields, error) {
	if len(channels) > maxChannels {
		return nil, format.Errorf(format.ErrUnsupported, "a dataset of over %d channels would not be read back; are the %d transposed?", maxChannels, len(channels))
	}
	scale := toMillimetres(channels)
	locs := make([]fields, len(channels))
	for i, c := range channels {
		if !utf8.ValidString(c.Name) || !utf8.ValidString(c.Unit) {
			return nil, format.Errorf(format.ErrUnsupported, "a dataset cannot hold the name %q with the unit %q; convert them to UTF-8", c.Name, c.Unit)
		}
		locs[i] = fields{"labels": matfile.NewText(c.Name), "type": matfile.NewText(types[c.Kind]), "ref": matfile.NewText(""), "urchan": {}}
		if !placed(c) {
			continue
		}
		// EEGLAB's X points to the nose and its Y to the left ear.
		p := r3.Scale(scale, r3.Vec{X: c.Position.Y, Y: -c.Position.X, Z: c.Position.Z})
		if !finite(r3.Norm(p)) || p == (r3.Vec{}) {
			return nil, format.Errorf(format.ErrUnsupported, "the position %v of channel %q cannot be given in millimetres; correct it, or clear it", *c.Position, c.Name)
		}
		azimuth, elevation := math.Atan2(p.Y, p.X)*180/math.Pi, math.Atan2(p.Z, math.Hypot(p.X, p.Y))*180/math.Pi
		for name, v := range map[string]float64{
			"X": p.X, "Y": p.Y, "Z": p.Z,
			"sph_theta": azimuth, "sph_phi": elevation, "sph_radius": r3.Norm(p),
			"theta": -azimuth, "radius": 0.5 - elevation/180,
		} {
			locs[i][name] = matfile.NewRow(v)
		}
	}
	return fields{
		"nbchan":   matfile.NewRow(float64(len(channels))),
		"chanlocs": matfile.NewStruct(locs...),
		"chaninfo": matfile.NewStruct(fields{"nosedir": matfile.NewText("+X")}),
	}, nil
}

// placed reports whether c has a position with a direction.
func placed(c eeg.Channel) bool { return c.Position != nil && *c.Position != r3.Vec{} }

// toMillimetres returns the factor that brings positions to the unit which
// MNE-Python assumes. Those that make a head in mm, cm or m keep their size. Any
// others, such as a unit sphere, get the radius of EEGLAB's spherical head.
func toMillimetres(channels []eeg.Channel) float64 {
	const smallest, standard, largest = 45, 85, 135
	var radii []float64
	for _, c := range channels {
		if placed(c) {
			radii = append(radii, r3.Norm(*c.Position))
		}
	}
	if radii == nil {
		return 1
	}
	slices.Sort(radii)
	median := radii[(len(radii)-1)/2]
	for _, factor := range []float64{1, 10, 1000} {
		if r := median * factor; r >= smallest && r <= largest {
			return factor
		}
	}
	return standard / median
}

func textCells(texts []string) matfile.Array {
	cells := make([]matfile.Array, len(texts))
	for i, text := range texts {
		cells[i] = matfile.NewText(text)
	}
	return matfile.NewCell(cells...)
}
