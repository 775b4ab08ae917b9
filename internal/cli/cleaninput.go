package cli

import (
	"context"
	"fmt"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/study"
	"github.com/unmix/unmix/ica"
	"github.com/unmix/unmix/simulate"
)

// cleanInputs are all that clean reads.
type cleanInputs struct {
	files []inputFile // the runs
	model *ica.Model  // from -model, or nil
	paths []string    // of every file, so that none is overwritten

	runs     []eeg.Stream // the files as their sidecars and the flags describe them
	sidecars []study.Sidecars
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

// describeInputs sets the runs and the sidecars of in, and adds the sidecars to its paths.
func (j *cleanJob) describeInputs(c *call, in *cleanInputs) (err error) {
	in.runs, in.sidecars, err = j.describeRuns(c, in.files)
	for _, s := range in.sidecars {
		in.paths = append(in.paths, s.Files...)
	}
	return err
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

// describeRuns returns a stream for each file, with its channels as its sidecars and the
// flags describe them. Without files, it returns simulated EEG.
func (j *cleanJob) describeRuns(c *call, files []inputFile) ([]eeg.Stream, []study.Sidecars, error) {
	if len(files) == 0 {
		c.println("no file given: using simulated EEG")
		simulated, err := simulateEEG()
		if err != nil {
			return nil, nil, err
		}
		if rate := simulated.Info.Rate; j.input.rate != 0 && j.input.rate != rate {
			return nil, nil, usagef("the simulation is sampled at %g Hz, not %g; leave out -rate", rate, j.input.rate)
		}
		run, _, err := j.describeRun(c, "", simulated)
		return []eeg.Stream{run}, nil, err
	}

	var runs []eeg.Stream
	var sidecars []study.Sidecars
	for _, f := range files {
		run, found, err := j.describeRun(c, f.path, eeg.Stream{Info: f.Info(), Data: f})
		if err != nil {
			return nil, nil, fmt.Errorf("%s: %w", f.path, err)
		}
		runs = append(runs, run)
		sidecars = append(sidecars, found)
	}
	return runs, sidecars, nil
}

// describeRun prints the size of a run, and applies its sidecars and the channel flags.
func (j *cleanJob) describeRun(c *call, path string, run eeg.Stream) (eeg.Stream, study.Sidecars, error) {
	if run.Info.Rate == 0 {
		return run, study.Sidecars{}, errNoRate
	}
	if len(c.line.Files) > 1 {
		c.printf("%s: ", path)
	}
	c.println(describeSize(run))
	run, sidecars, err := j.input.describe(c, path, run)
	if err == nil {
		c.note(run.Info.Notes...)
	}
	return run, sidecars, err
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
