package eegfile

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestMessagesListTheFormats(t *testing.T) {
	_, err := recognise([]byte{1, 2})
	assert.EqualError(t, err, `unsupported file: it begins with "\x01\x02", `+
		`which is not EDF, BDF, BrainVision, .set, FIF, CSV, WAV or .npy; `+
		"export the recording as one of these, "+
		"or if this is an .eeg, .dat or .fdt file, name the .vhdr or .set beside it")
	_, err = writerFor("x.GDF")
	assert.EqualError(t, err, `unsupported file: cannot write the format ".GDF"; `+
		`end the name in .vhdr, .set, .edf, .fif, .fif.gz, .csv, .tsv, .wav or .npy`)
}
