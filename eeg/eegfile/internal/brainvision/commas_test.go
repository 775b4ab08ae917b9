package brainvision_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
	"github.com/unmix/unmix/internal/testing/filetest"
	"github.com/unmix/unmix/internal/testing/testenv"
)

func TestUnescapedCommasInMarkers(t *testing.T) {
	const markers = `Brain Vision Data Exchange Marker File, Version 1.0
[Marker Infos]
Mk1=Comment,bad, eyes,11,20,0
Mk2=Comment,a,b,c,51,1,0,00000000000000000000
Mk3=Comment,a,b,5,61,1,0
`
	stem := filepath.Join(t.TempDir(), "x")
	require.NoError(t, eegfile.Write(stem+".vhdr", filetest.Sample(1, 100, 100)))
	require.NoError(t, os.WriteFile(stem+".vmrk", []byte(markers), 0o600))
	rec := testenv.Must(eegfile.Read(stem + ".vhdr"))(t)
	assert.Equal(t, []eeg.Event{
		{Onset: 0.1, Duration: 0.2, Text: "Comment/bad, eyes"}, {Onset: 0.5, Text: "Comment/a,b,c"},
	}, rec.Events)
	assert.Contains(t, filetest.Notes(rec), `The first is "Comment,a,b,5,61,1,0"`)
}
