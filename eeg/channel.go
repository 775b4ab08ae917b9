package eeg

import (
	"strconv"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/unmix/unmix/eeg/internal/label"
)

// Microvolt is the Unit of every channel that is known to hold a voltage.
const Microvolt = "µV"

// A Channel describes one signal of a recording.
type Channel struct {
	// Name must not be empty, and must be unique within the recording.
	Name string

	// Unit is [Microvolt] for a voltage, the file's own text for any other quantity, and
	// "" if there is no unit or it is unknown.
	Unit string

	// Kind says what the channel measures.
	Kind Kind

	// Position is where the sensor sits, or nil if that is unknown. From the centre of
	// the head, X points to the right ear, Y to the nose and Z up. Any unit of length
	// will do, but it must be the same for all channels.
	Position *r3.Vec

	// Bad marks a channel that is not to be trusted. [Clean] treats it like one that it
	// finds bad itself, and in its result marks the bad channels that it did not repair.
	Bad bool
}

// A Kind says what a channel measures.
type Kind int

// The kinds of channel. The zero value is EEG.
const (
	EEG     Kind = iota // the brain
	EOG                 // the eyes
	ECG                 // the heart
	EMG                 // muscles
	Trigger             // trigger, status or annotation codes: not a measurement
	Other               // respiration, temperature, motion and the like
)

var kindNames = [...]string{EEG: "EEG", EOG: "EOG", ECG: "ECG", EMG: "EMG", Trigger: "trigger", Other: "other"}

// String returns the name of the kind, such as "EOG" or "trigger".
func (k Kind) String() string {
	if !k.valid() {
		return "Kind(" + strconv.Itoa(int(k)) + ")"
	}
	return kindNames[k]
}

// valid reports whether k is one of the constants.
func (k Kind) valid() bool { return k >= EEG && k <= Other }

// InferKind guesses a channel's kind from the words in its name, such as "VEOGu", "EKG1"
// or "STI 014". It ignores case, and the first word that indicates a kind decides.
//
// A name without such a word is taken for EEG, since electrodes can have any name. The
// word "EEG" itself is ignored, so "EEG EKG1-Ref" is ECG.
//
// The values that headsets log beside the EEG are of kind Other: counters, time, contact
// quality, motion, battery and band powers, as in "CQ_AF3", "GYROX" or "Alpha_TP9".
func InferKind(name string) Kind { return Kind(label.KindOf(name)) }
