package cli

import (
	"context"
	"fmt"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/simulate"
)

// cleanInputs are all that clean reads.
type cleanInputs struct {
	files []inputFile // the runs
	model *ica.Model  // from -model, or nil
	paths []string    // of every file, so that none is overwritten
}

func (in *cleanInputs) close() {
	for _, f := range in.files {
		f.close()
	}
}

// openInputs opens the runs and reads the model. The caller must close the result,
// also after an error.
func (j *cleanJob) openInputs(ctx context.Context, c *call) (*cleanInputs, error) {
	in := new(cleanInputs)
	for _, path := range c.line.Files {
		for _, earlier := range in.paths {
			if sameFile(path, earlier) {
				return in, usagef("%s is given twice; name each run once", path)
			}
		}
		f, err := j.input.open(ctx, c, path)
		if err != nil {
			return in, err
		}
		in.files = append(in.files, f)
		in.paths = append(in.paths, f.Files()...)
	}
	if j.input.locs != "" {
		in.paths = append(in.paths, j.input.locs)
	}
	if j.model == "" {
		return in, nil
	}
	return in, in.loadModel(ctx, c, j.model)
}

// loadModel reads a saved model, or the decomposition in an EEGLAB dataset.
func (in *cleanInputs) loadModel(ctx context.Context, c *call, path string) (err error) {
	if !isEEGLAB(path) {
		in.paths = append(in.paths, path)
		in.model, err = ica.Load(path)
		return err
	}
	f, err := new(inputOptions).open(ctx, c, path)
	if err != nil {
		return err
	}
	defer f.close()
	in.paths = append(in.paths, f.Files()...)
	in.model = f.Info().ICA
	if in.model == nil {
		return fmt.Errorf("%s holds no decomposition; leave out -model to fit one", path)
	}
	return nil
}

// describeRuns returns a stream for each file, with its channels as the flags describe
// them. Without files, it returns simulated EEG.
func (j *cleanJob) describeRuns(c *call, files []inputFile) ([]eeg.Stream, error) {
	if len(files) == 0 {
		c.println("no file given: using simulated EEG")
		simulated, err := simulateEEG()
		if err != nil {
			return nil, err
		}
		if rate := simulated.Info.Rate; j.input.rate != 0 && j.input.rate != rate {
			return nil, usagef("the simulation is sampled at %g Hz, not %g; leave out -rate", rate, j.input.rate)
		}
		run, err := j.describeRun(c, simulated, "")
		return []eeg.Stream{run}, err
	}

	var runs []eeg.Stream
	for _, f := range files {
		label := ""
		if len(files) > 1 {
			label = f.path + ": "
		}
		run, err := j.describeRun(c, eeg.Stream{Info: f.Info(), Data: f}, label)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", f.path, err)
		}
		runs = append(runs, run)
	}
	return runs, nil
}

// describeRun prints the size of a run after the label, and applies the channel flags.
func (j *cleanJob) describeRun(c *call, run eeg.Stream, label string) (eeg.Stream, error) {
	if run.Info.Rate == 0 {
		return run, errNoRate
	}
	c.println(label + describeSize(run))
	run, err := j.input.describe(c, run)
	if err != nil {
		return run, err
	}
	c.note(run.Info.Notes...)
	return run, nil
}

var errNoRate = usagef("the file does not state its sampling rate; give it in Hz with -rate")

// describeSize returns a text such as "64 channels, 125.0 s at 160 Hz".
func describeSize(s eeg.Stream) string {
	channels, samples := s.Data.Dims()
	if s.Info.Rate == 0 {
		return fmt.Sprintf("%d channels, %d samples", channels, samples)
	}
	return fmt.Sprintf("%d channels, %.1f s at %.8g Hz", channels, float64(samples)/s.Info.Rate, s.Info.Rate)
}

func simulateEEG() (eeg.Stream, error) {
	sim, err := simulate.Scalp(0, simulate.ScalpOptions{})
	if err != nil {
		return eeg.Stream{}, err
	}
	info := &eeg.Recording{Rate: sim.Rate}
	for _, name := range sim.Channels {
		info.Channels = append(info.Channels, eeg.Channel{Name: name, Unit: eeg.Microvolt})
	}
	for _, onset := range sim.Stimuli {
		info.Events = append(info.Events, eeg.Event{Onset: onset, Text: "stimulus"})
	}
	return eeg.Stream{Info: info, Data: matrixReader{sim.X}}, nil
}
