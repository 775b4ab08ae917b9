package fif

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// maxFileSize is the size up to which the offsets of a file fit their 32 bits.
const maxFileSize = 1<<31 - 1

// A part is one file of a recording.
type part struct {
	name     string      // without the folder
	content  io.ReaderAt // unpacked, if the file is compressed
	fileSize int64
	complete bool
	root     *node
	samples  *node // the block that holds the samples, or nil
}

func parsePart(f *format.Input) (*part, error) {
	head, err := f.Head()
	if err != nil {
		return nil, err
	}
	p := &part{content: f, fileSize: f.Size}
	_, p.name = f.Split()
	size, isUnpacked := f.Size, true
	if bytes.HasPrefix(head, []byte(gzipMagic)) {
		var content *chain
		if content, isUnpacked, err = unpack(f); err != nil {
			return nil, err
		}
		p.content, size = content, content.size
	}
	if p.root, p.complete, err = parseTree(p.content, size); err != nil {
		return nil, err
	}
	p.samples = p.root.find(blockRaw, blockContinuous, blockShieldedRaw, blockEpochs, blockOldEpochs)
	// Without samples, only the last tag tells other content from a file that is cut early.
	p.complete = p.complete && isUnpacked && (p.samples != nil || contentOf(p.root) != "")
	return p, nil
}

func (p *part) isEpoched() bool { return p.samples.isBlock(blockEpochs, blockOldEpochs) }

// contentOf says what a file without a recording holds. It returns "" if that is unknown.
func contentOf(root *node) string {
	for _, content := range []struct {
		block blockKind
		name  string
	}{
		{blockICA, "an ICA solution"},
		{blockEvoked, "evoked responses"},
		{blockInverse, "an inverse operator"},
		{blockForward, "a forward solution"},
		{blockCovariance, "a covariance matrix"},
		{blockSourceSpace, "a source space"},
		{blockBEM, "a head model"},
		{blockInfo, "only measurement information"},
		{blockProjectors, "projectors"},
		{blockEvents, "a list of events"},
		{blockAnnotations, "annotations"},
		{blockPoints, "digitised points"},
	} {
		if root.find(content.block) != nil {
			return content.name
		}
	}
	if root.get(tagTransform) != nil {
		return "a coordinate transform"
	}
	return ""
}

// openParts parses f and the files that continue it.
func (r *reader) openParts(f *format.Input) error {
	p, err := parsePart(f)
	switch {
	case err != nil:
		return err
	case p.samples == nil && !p.complete:
		return corruptError("this FIF file has no recording, or is truncated before its samples")
	case p.samples == nil:
		return format.Errorf(format.ErrUnsupported,
			"this FIF file holds %s, and no recording; name a file of raw data or of epochs", contentOf(p.root))
	}
	if err := r.checkIsFirst(f, p); err != nil {
		return err
	}
	for p != nil {
		r.parts = append(r.parts, p)
		if !p.complete {
			r.Cut = fmt.Sprintf("%.100q ends within its data", p.name)
			break
		}
		if p, err = r.openNext(f, p); err != nil {
			return err
		}
	}
	return nil
}

// openNext returns the part after p, or nil if there is none to read. F is the first part.
func (r *reader) openNext(f *format.Input, p *part) (*part, error) {
	name := p.linked(roleNext)
	if name == "" {
		return nil, nil
	}
	if slices.ContainsFunc(r.parts, func(earlier *part) bool { return earlier.name == name }) {
		return nil, corruptError("its parts form a loop at %.100q", name)
	}
	file, err := f.Sibling(name)
	if errors.Is(err, fs.ErrNotExist) {
		r.Cut = fmt.Sprintf("the recording is split, and its part %.100q is not in the same folder", name)
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	next, err := parsePart(file)
	switch {
	case err != nil:
		return nil, fmt.Errorf("its part %q: %w", name, err)
	case next.samples == nil:
		r.Cut = fmt.Sprintf("its part %q has no samples", name)
		return nil, nil
	case next.isEpoched() != p.isEpoched() || !bytes.Equal(next.layout(), p.layout()):
		return nil, corruptError("its part %q has other channels, another rate or another calibration", name)
	}
	return next, nil
}

// layout returns what all parts of a recording must have in common.
func (p *part) layout() []byte {
	info := p.root.find(blockInfo)
	layout := appendNodes(nil, info.get(tagRate))
	records, _ := parseRecords(info) // the first part's are checked later
	for _, c := range records {
		layout = fmt.Append(layout, c.name, c.Range, c.Calibration)
	}
	return layout
}

// linked returns the name, without a folder, of the file before or after p. It is "" if p
// names none.
func (p *part) linked(role int) string {
	for _, link := range p.root.descendants() {
		if !link.isBlock(blockLink) || link.get(tagLinkRole).integer() != role {
			continue
		}
		name := link.get(tagLinkName).text()
		if number := link.get(tagLinkNumber); name == "" && number != nil {
			return partName(cmp.Or(firstPartName(p.name), p.name), number.integer())
		}
		return name[strings.LastIndexAny(name, `/\`)+1:]
	}
	return ""
}

// checkIsFirst returns an error if p, the content of f, continues another file in its folder.
// If the earlier files are gone, p is read by itself, with a note.
func (r *reader) checkIsFirst(f *format.Input, p *part) error {
	previous, first := p.linked(rolePrevious), firstPartName(p.name)
	refuse := func(first string) error {
		return format.Errorf(format.ErrUnsupported,
			"this is a later part of a split recording; open %q, which reads all parts", first)
	}
	if previous == "" {
		// MNE-Python does not link epochs backwards.
		if first != "" && p.samples.get(tagSelection).integer() > 0 && continues(f, first, p.name) {
			return refuse(first)
		}
		return nil
	}
	for _, name := range []string{first, previous} {
		if _, err := f.Sibling(name); err == nil && name != p.name {
			return refuse(name)
		}
	}
	r.Notef("The file is a later part of a split recording. The part before it, %.100q, is missing.", previous)
	return nil
}

// continues reports whether the links from the file called first lead to the one called name.
// Both are in the folder of f.
func continues(f *format.Input, first, name string) bool {
	seen := make(map[string]bool)
	for first != name && !seen[first] {
		seen[first] = true
		file, err := f.Sibling(first)
		if err != nil {
			return false
		}
		p, err := parsePart(file)
		if err != nil {
			return false
		}
		first = p.linked(roleNext)
	}
	return first == name
}

// partName returns the name of a part, given that of the first, which has the number 0.
func partName(first string, number int) string {
	if number == 0 {
		return first
	}
	ext := filepath.Ext(first)
	return strings.TrimSuffix(first, ext) + "-" + strconv.Itoa(number) + ext
}

var (
	bidsPartNumber = regexp.MustCompile(`_split-\d+_`)
	partNumber     = regexp.MustCompile(`-\d+(\.[^.]+)$`)
)

// firstPartName returns the name of the first part, if name is that of a later one by the
// custom of MNE-Python or of BIDS. Otherwise it returns "".
func firstPartName(name string) string {
	first := partNumber.ReplaceAllString(name, "$1")
	if bidsPartNumber.MatchString(name) {
		first = bidsPartNumber.ReplaceAllString(name, "_split-01_")
	}
	if first == name {
		return ""
	}
	return first
}
