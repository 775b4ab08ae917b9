package eegfile

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math"

	"github.com/unmix/unmix/eeg/eegfile/internal/format"
	"github.com/unmix/unmix/ica"
)

// rateTolerance is the relative difference up to which Reader.Rate agrees with the
// rate that a file states. It is not 0 because a header may give the sampling
// interval, rounded, in place of the rate.
const rateTolerance = 1e-4

var errNilFS = errors.New("eegfile: nil file system; pass one, or use the function that takes a path")

// Open opens the recording at path, and reads its header and events. The caller
// reads the samples with [File.ReadBlock], and must close the File.
func Open(path string) (*File, error) { return Reader{}.Open(path) }

// OpenFS is like [Open] for the file called name in fsys.
func OpenFS(fsys fs.FS, name string) (*File, error) {
	if fsys == nil {
		return nil, errNilFS
	}
	return Reader{FS: fsys}.Open(name)
}

// Open is like the function [Open], with the settings of r.
func (r Reader) Open(path string) (*File, error) {
	if r.Rate != 0 && !format.PlausibleRate(r.Rate) {
		return nil, fmt.Errorf("eegfile: %w: Rate is %g; give it in Hz, or 0 for the file's own", ica.ErrOption, r.Rate)
	}
	set := format.NewFileSet(r.FS)
	src, err := r.openSource(set, path)
	if err == nil {
		err = r.applySettings(src)
	}
	if err != nil {
		_ = set.Close() // nothing was written, so nothing can be lost
		return nil, readError(path, err)
	}
	return &File{src: src, set: set}, nil
}

// openSource opens the file called name in set, recognises its format, and parses
// and checks its header.
func (r Reader) openSource(set *format.FileSet, name string) (*format.Source, error) {
	var fileFormat format.Format
	var head []byte
	in, err := set.Open(name, func(firstBytes []byte) (err error) {
		head = firstBytes
		fileFormat, err = recognise(head)
		return err
	})
	var pointer *format.PointerError
	if errors.Is(err, ErrUnsupported) && !errors.As(err, &pointer) {
		// An error that names the format is more useful than the general one.
		return nil, cmp.Or(refuseForeignContent(head), refuseForeignName(name), err)
	}
	if err != nil {
		return nil, err
	}
	if fileFormat.Fallback && isForeignHeader(name) {
		return nil, refuseForeignName(name)
	}
	if r.Transpose && !fileFormat.Transposable {
		return nil, fmt.Errorf("%w: only a .npy array can be transposed; other formats fix the order of their axes",
			ica.ErrOption)
	}
	in.Rate = r.Rate
	in.Transpose = r.Transpose
	src, err := fileFormat.Open(in)
	if err != nil {
		return nil, err
	}
	src.AddMarkedGaps()
	if n := len(src.Info.Gaps); n > 0 {
		sample := src.Info.Gaps[0].Sample
		first := fmt.Sprintf("sample %d", sample)
		if rate := cmp.Or(src.Info.Rate, r.Rate); rate > 0 {
			first = fmt.Sprintf("%.3f s", float64(sample)/rate)
		}
		src.Notef("The recording is discontinuous: its %d parts were joined end to end, first at %s.", n+1, first)
	}
	return src, nil
}

// applySettings applies r.Partial and r.Rate to src, or returns the error that they
// call for. It also adds a note if no channel would be fitted.
func (r Reader) applySettings(src *format.Source) error {
	if src.Cut != "" {
		if !r.Partial {
			return format.Errorf(ErrCutShort, "%s; copy or export it again, "+
				"or read the %d whole samples that it has with eegfile.Reader{Partial: true}", src.Cut, src.Samples)
		}
		src.Notef("The file is cut short: %s. The %d whole samples before the cut were read.", src.Cut, src.Samples)
	}
	if src.Info.FitChannels() == nil {
		src.Notef("No channel was taken for EEG or EOG, so none is fitted by default; set the Kind of those that are.")
	}
	stated := src.Info.Rate
	if stated == 0 {
		src.Info.Rate = r.Rate
		return nil
	}
	if r.Rate != 0 && math.Abs(r.Rate/stated-1) > rateTolerance {
		return fmt.Errorf("%w: the file states a sampling rate of %g Hz, not %g; leave out the rate",
			ica.ErrOption, stated, r.Rate)
	}
	return nil
}

// readError puts the names of the package and of the file before err. It leaves out
// the file's name if err has it already.
func readError(name string, err error) error {
	var pathErr *fs.PathError
	if errors.As(err, &pathErr) && pathErr.Path == name {
		return fmt.Errorf("eegfile: %w", err)
	}
	return fmt.Errorf("eegfile: %s: %w", name, err)
}
