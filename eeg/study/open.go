package study

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"unicode"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile"
)

// errNoRecording is wrapped by the error of a file that is skipped instead of failing.
var errNoRecording = errors.New("it does not seem to be a recording")

var errLoneEEG = errors.New("the format Nihon Kohden is not read; convert it in MNE-Python with " +
	`mne.io.read_raw_nihon(path).export("copy.vhdr"). If this is BrainVision, its .vhdr is missing`)

const cutShortWarning = "The file is cut short. Only the samples before the cut were cleaned; " +
	"if the recording was not interrupted, copy it again."

// open opens a recording. Of a truncated file it opens the part that exists, with a
// warning. If the file is ambiguous and holds no EEG, the error wraps errNoRecording.
func (s Study) open(rec recording) (f *eegfile.File, warnings []string, err error) {
	if rec.err != nil {
		return nil, nil, rec.err
	}
	name := s.inputPath(rec.path)
	defer func() {
		if errors.Is(err, eegfile.ErrUnsupported) && extensionOf(name) == ".eeg" {
			err = errLoneEEG
		}
	}()
	f, err = eegfile.Reader{Rate: s.Rate}.Open(name)
	if errors.Is(err, eegfile.ErrCutShort) {
		warnings = []string{cutShortWarning}
		f, err = eegfile.Reader{Rate: s.Rate, Partial: true}.Open(name)
	}

	isArray := strings.EqualFold(filepath.Ext(name), ".npy")
	isText := !isArray && extensionOf(name) != fifExtension
	surelyRecording := !rec.ambiguous || (isText && looksLikeEEGTable(name))
	if surelyRecording {
		return f, warnings, err
	}
	if err != nil {
		// These files may well be recordings, so they fail and are not skipped.
		unreadable := errors.As(err, new(*fs.PathError))
		damagedArray := isArray && errors.Is(err, eegfile.ErrCorrupt)
		if unreadable || damagedArray {
			return nil, nil, err
		}
		return nil, nil, fmt.Errorf("%w: %w", errNoRecording, err)
	}
	if err := checkIsEEG(f.Info()); err != nil {
		return nil, nil, errors.Join(err, f.Close())
	}
	return f, warnings, nil
}

// checkIsEEG returns an error that wraps errNoRecording if info lacks the sampling rate or
// the channels of an EEG recording.
func checkIsEEG(info *eeg.Recording) error {
	const (
		minRate     = 16 // Hz
		minChannels = 2
	)
	switch {
	case info.Rate == 0:
		return fmt.Errorf("%w: it states no sampling rate", errNoRecording)
	case info.Rate < minRate:
		return fmt.Errorf("%w: its rate of %.3g Hz is too low for EEG", errNoRecording, info.Rate)
	case len(info.FitChannels()) < minChannels:
		return fmt.Errorf("%w: it has fewer than two EEG channels", errNoRecording)
	}
	return nil
}

// looksLikeEEGTable reports whether a text file is long and has a line of electrode names
// near its top. Such a file counts as a recording, whatever else is wrong with it.
func looksLikeEEGTable(name string) bool {
	const (
		maxBytes      = 2 << 20 // how much of the file is read
		minLines      = 256     // tables of results also name electrodes, but are shorter
		headerLines   = 8       // how many lines are searched for the names
		minElectrodes = 3
	)
	f, err := os.Open(name)
	if err != nil {
		return false
	}
	defer func() { _ = f.Close() }()
	raw, _ := io.ReadAll(io.LimitReader(f, maxBytes)) // after an error, judge by what was read

	// Without its NUL bytes, UTF-16 reads as ASCII.
	text := strings.ReplaceAll(string(raw), "\x00", "")
	lines := strings.FieldsFunc(text, func(r rune) bool { return r == '\n' || r == '\r' })
	if len(lines) < minLines {
		return false
	}
	for _, line := range lines[:headerLines] {
		if countElectrodeNames(line) >= minElectrodes {
			return true
		}
	}
	return false
}

// countElectrodeNames returns how many words of a line are the name of a standard
// electrode, "EEG" or "EXG".
func countElectrodeNames(line string) int {
	isSeparator := func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }
	count := 0
	for word := range strings.FieldsFuncSeq(line, isSeparator) {
		_, isStandard := eeg.StandardPosition(word)
		if isStandard || word == "EEG" || word == "EXG" {
			count++
		}
	}
	return count
}
