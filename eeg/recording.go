package eeg

import (
	"fmt"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/unmix/unmix/ica"
)

// maxResultValues limits results whose size depends on an argument, so that an
// argument in the wrong unit gives an error rather than an allocation of over 8 GB.
const maxResultValues = 1 << 30

// A Recording is a set of signals sampled at one rate.
//
// Times count the columns of Data: column j lies at j/Rate seconds, however many gaps or
// epoch boundaries come before it.
type Recording struct {
	// Data is channels × samples. Voltages are in µV, and epochs lie end to end.
	Data *mat.Dense

	// Rate is the sampling rate in Hz, or 0 if it is unknown.
	Rate float64

	// Channels describes the rows of Data.
	Channels []Channel

	// Events are the annotations and triggers, in order of onset.
	Events []Event

	// Epochs is the number of equally long trials in Data, or 0 if the recording is not
	// cut into trials.
	Epochs int

	// EpochStart is the time in seconds of each epoch's first sample, relative to the
	// event around which the epoch was cut. It is -0.2 for a baseline of 200 ms.
	EpochStart float64

	// Start is the clock time of the first sample, or zero if it is unknown. If a file
	// names no time zone, its local time is given as if it were UTC.
	Start time.Time

	// Gaps are the places where recording was interrupted, in order. Boundaries between
	// epochs are not listed.
	Gaps []Gap

	// Reference is what the EEG channels are measured against: an electrode's name, several
	// names with ", " between them, [AverageReference], or "" if that is unknown.
	Reference string

	// Description is what the file says about the recording as a whole. The formats share
	// the names "subject", "group", "condition", "session", "run", "title" and "comments".
	Description Fields

	// Extras are the parts of the file that have no field here. They let a writer put
	// them back, or tell the user that they are lost.
	Extras []Extra

	// ICA is the decomposition that was stored in the file, or nil. Its Channels name
	// some or all of the recording's channels.
	ICA *ica.Model

	// Notes tell the user what a file reader or a method left out, renamed or had to
	// assume. They are sentences to be shown, not parsed.
	Notes []string
}

// AverageReference is the Reference of a recording whose EEG channels are measured against
// their mean.
const AverageReference = "average"

// An Extra is a part of a file that only its own format has a place for, such as the
// projectors of a FIF file. The methods of a Recording pass it on unchanged.
type Extra struct {
	Format string // the format of the file, such as "FIF"
	Name   string // what a message calls the part, such as "the projectors"; "" if not worth one

	// Data is the part, in an encoding that is private to the format's reader and writer.
	// It is "" if the reader did not keep the part, which is then lost in every format.
	Data string
}

// A Gap is a discontinuity: two neighbouring columns of Data that were not recorded one
// directly after the other.
type Gap struct {
	Sample   int     // the first column after the gap
	Duration float64 // the seconds that are missing; 0 if unknown
}

// FitChannels returns the rows of Data that are decomposed by default. These are the EEG
// and EOG channels, which pick up the same sources in the head. Triggers, and sensors
// elsewhere on the body, are not among them.
func (r *Recording) FitChannels() []int {
	if r == nil {
		return nil
	}
	var rows []int
	for i, c := range r.Channels {
		if c.Kind == EEG || c.Kind == EOG {
			rows = append(rows, i)
		}
	}
	return rows
}

// FitData returns a copy of the rows of Data that [Recording.FitChannels] lists. Before
// you apply a model of these data to a recording, set the model's Channels to the names
// of those rows.
func (r *Recording) FitData() (*mat.Dense, error) {
	if err := r.Validate(); err != nil {
		return nil, err
	}
	rows := r.FitChannels()
	if len(rows) == 0 {
		return nil, invalid("no channel is of kind EEG or EOG; set the Kind of those to fit")
	}
	return r.copyRows(rows), nil
}

// notef appends a formatted note to r.Notes.
func (r *Recording) notef(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}
