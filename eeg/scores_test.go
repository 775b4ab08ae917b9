package eeg_test

import (
	"context"
	"flag"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/fastica"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/internal/testing/testenv"
	"github.com/unmix/unmix/simulate"
)

// artifactKinds are the kinds of the first sources of simulate.Scalp.
var artifactKinds = []eeg.Artifact{eeg.Eye, eeg.Eye, eeg.Heart, eeg.Muscle, eeg.LineNoise, eeg.SingleChannel}

func scalpRecording(t *testing.T, seed uint64, opt simulate.ScalpOptions) (*eeg.Recording, *simulate.ScalpEEG) {
	t.Helper()
	sim, err := simulate.Scalp(seed, opt)
	require.NoError(t, err)
	rec := &eeg.Recording{Data: sim.X, Rate: sim.Rate}
	for _, name := range sim.Channels {
		rec.Channels = append(rec.Channels, eeg.Channel{Name: name, Unit: eeg.Microvolt, Kind: eeg.InferKind(name)})
	}
	return rec, sim
}

// An artifactTally compares flags with the truth. An artifact is missed unless
// the component most like it is flagged as its kind, or it is the mains and a removed
// tone. A false alarm is a flag on
// a component that correlates with no artifact by 0.3 or more.
type artifactTally struct {
	misses      [6]int // by source
	mixed       [6]int // those misses with no component that correlates by 0.8
	alarms      [5]int // by kind
	innocent    int    // components that could have raised a false alarm
	brainLosses int    // flagged components that are one of the named brain sources
}

func (a *artifactTally) add(t *testing.T, c *eeg.Cleaning, sim *simulate.ScalpEEG, mains float64) {
	truth := &eeg.Recording{Data: sim.S, Rate: sim.Rate}
	for _, name := range sim.Sources {
		truth.Channels = append(truth.Channels, eeg.Channel{Name: name})
	}
	truth, err := truth.HighPass(1)
	require.NoError(t, err)
	guilt := make([]float64, len(c.Scores))
	for j := range sim.Sources {
		best, most := 0, 0.0
		for k := range c.Scores {
			r := math.Abs(stat.Correlation(truth.Data.RawRowView(j), c.Sources.Data.RawRowView(k), nil))
			if r > most {
				best, most = k, r
			}
			if j < len(artifactKinds) {
				guilt[k] = max(guilt[k], r)
			}
		}
		switch {
		case sim.Sources[j] == "line noise":
			isRemovedMains := func(t eeg.Tone) bool { return t.Removed && math.Abs(t.Freq-mains) < 0.1 }
			if !slices.ContainsFunc(c.Tones, isRemovedMains) {
				a.misses[j]++
			}
			a.alarms[eeg.LineNoise] += max(0, len(c.Tones)-1)
		case j < len(artifactKinds) && !c.Scores[best][artifactKinds[j]].Flagged:
			a.misses[j]++
			if most < 0.8 {
				a.mixed[j]++
			}
		case j >= len(artifactKinds) && slices.Contains(c.Removed, best):
			a.brainLosses++
		}
	}
	a.addFalseAlarms(c, guilt)
}

// addFalseAlarms counts the flags on components that are like no artifact. Guilt has each
// component's highest correlation with one.
func (a *artifactTally) addFalseAlarms(c *eeg.Cleaning, guilt []float64) {
	for k, scores := range c.Scores {
		if guilt[k] >= 0.3 {
			continue
		}
		a.innocent++
		for _, s := range scores {
			if s.Flagged {
				a.alarms[s.Artifact]++
			}
		}
	}
}

func artifactStudy(t *testing.T, setting string, first, runs uint64, opt simulate.ScalpOptions) artifactTally {
	var tally artifactTally
	for seed := first; seed < first+runs; seed++ {
		opt.Mains, opt.References = float64(50+10*(seed%2)), setting == "references"
		rec, sim := scalpRecording(t, seed, opt)
		var err error
		switch setting {
		case "average reference":
			rec, err = rec.Rereference()
			require.NoError(t, err)
		case "no positions":
			for i := range rec.Channels {
				rec.Channels[i].Name = fmt.Sprint("ch", i)
			}
		}
		cleanOpt := eeg.CleanOptions{ICA: ica.Options{MaxIter: 60}}
		c, err := eeg.Clean(context.Background(), rec, fastica.Backend{}, cleanOpt)
		require.NoError(t, err)
		assert.Empty(t, c.Omitted, "blinks are no outliers")
		assert.Empty(t, c.BadChannels)
		tally.add(t, c, sim, opt.Mains)
	}
	t.Logf("%s, %d runs: %+v", setting, runs, tally)
	return tally
}

var artifactSettings = []string{"plain", "references", "average reference", "no positions"}

func TestScoresFindTheArtifacts(t *testing.T) {
	testenv.Thorough(t)
	var misses, alarms, innocent int
	for i, setting := range artifactSettings {
		tally := artifactStudy(t, setting, uint64(2*i), 2, simulate.ScalpOptions{Rate: 128, Seconds: 60})
		for _, n := range tally.misses {
			misses += n
		}
		for _, n := range tally.alarms {
			alarms += n
		}
		innocent += tally.innocent
	}
	assert.LessOrEqual(t, misses, 5, "of 48")
	assert.LessOrEqual(t, 50*alarms, innocent)
}

var scoreRuns = flag.Int("score-runs", 0, "recordings for each setting of TestScoreRates")

// TestScoreRates prints the table of docs/cleaning.md.
func TestScoreRates(t *testing.T) {
	runs := *scoreRuns
	if runs <= 0 {
		t.Skip("a study: pass -score-runs 50")
	}
	for _, setting := range artifactSettings {
		tally := artifactStudy(t, setting, 2000, uint64(runs), simulate.ScalpOptions{Seconds: 60})
		for j, n := range tally.misses {
			if setting != "no positions" || j != 1 { // only their map gives saccades away
				assert.LessOrEqual(t, n-tally.mixed[j], runs/5, "%s: source %d", setting, j)
			}
		}
		assert.LessOrEqual(t, 50*slices.Max(tally.alarms[:]), tally.innocent, setting)
	}
}
