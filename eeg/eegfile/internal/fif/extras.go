package fif

import (
	"bytes"
	"slices"
	"strings"
	"time"

	"github.com/unmix/unmix/eeg"
)

// The names of the extras. The Data of each are tags, as a file stores them.
const (
	extraChannels     = "FIF's sensor types and calibration"
	extraPoints       = "the digitised points"
	extraProjectors   = "the projectors"
	extraCompensation = "the MEG compensation"
	extraFrequencies  = "the filter and line frequencies"
	extraCustomFlag   = "the flag of a custom reference"
	extraSubject      = "the subject's details"
	extraFirstSample  = "the number of the first sample"
	extraEpochs       = "the epochs' codes, times, baseline and drop log"
	extraOther        = "FIF's other measurement information"
)

var extraNames = []string{
	extraChannels, extraPoints, extraProjectors, extraCompensation, extraFrequencies,
	extraCustomFlag, extraSubject, extraFirstSample, extraEpochs, extraOther,
}

// The names in Recording.Description that FIF has a place for.
const subjectField, commentsField = "subject", "comments"

// extraOf returns the name of the extra that keeps n, a child of the measurement information.
// It is "" if the writer makes that child anew.
func extraOf(n *node) string {
	switch n.tag {
	case tagLowPass, tagHighPass, tagLineFrequency:
		return extraFrequencies
	case tagCustomReference:
		return extraCustomFlag
	case tagChannelCount, tagRate, tagSampleType, tagChannel, tagDate, tagComment,
		tagBlockID, tagParentBlockID, tagParentFileID, tagNothing, tagBuffer, tagEpochs:
		return ""
	}
	switch n.kind {
	case blockPoints:
		return extraPoints
	case blockProjectors:
		return extraProjectors
	case blockCompensation:
		return extraCompensation
	case blockSubject:
		return extraSubject
	case blockChannel, blockBadChannels, blockLink:
		return ""
	}
	return extraOther
}

// keep adds an extra with the given nodes to the recording, unless there are none.
func (r *reader) keep(name string, nodes ...*node) {
	if data := appendNodes(nil, nodes...); data != nil {
		r.Info.Extras = append(r.Info.Extras, eeg.Extra{Format: formatName, Name: name, Data: string(data)})
	}
}

// readInfo sets the description, the reference and the extras from the measurement
// information. It leaves out the extras that the writer would make just so by itself.
func (r *reader) readInfo() {
	subject := r.info.find(blockSubject)
	r.Info.Description = eeg.NewFields(
		eeg.Field{Name: subjectField, Value: subject.get(tagSubjectID).text()},
		eeg.Field{Name: commentsField, Value: r.info.get(tagComment).text()})
	if subject != nil {
		subject.children = slices.DeleteFunc(subject.children, func(n *node) bool { return n.tag == tagSubjectID })
	}
	r.Info.Reference = referenceOf(r.info)

	nodes := make(map[string][]*node)
	for _, n := range r.info.children {
		if !r.isDefault(n) {
			nodes[extraOf(n)] = append(nodes[extraOf(n)], n)
		}
	}
	if r.info.find(blockHistory) == nil { // MaxFilter puts it beside the information
		nodes[extraOther] = append(nodes[extraOther], r.parts[0].root.find(blockHistory))
	}
	if r.parts[0].samples.isBlock(blockShieldedRaw) {
		nodes[extraOther] = append(nodes[extraOther], newBlock(blockShieldedRaw))
	}
	nodes[extraChannels] = r.channelsExtra(nodes[extraPoints] != nil)
	for _, name := range extraNames {
		r.keep(name, nodes[name]...)
	}
}

// isDefault reports whether n, a child of the measurement information, says no more than the
// recording does.
func (r *reader) isDefault(n *node) bool {
	switch {
	case n.isBlock(blockPoints):
		return len(n.children) == 0 || bytes.Equal(appendNodes(nil, n), appendNodes(nil, pointsBlock(r.records)))
	case n.tag == tagBlockStart:
		return len(n.children) == 0
	case n.tag == tagLowPass:
		return n.number() == r.Info.Rate/2
	case n.tag == tagHighPass || n.tag == tagCustomReference:
		return n.number() == 0
	}
	return false
}

// channelsExtra returns the nodes of extraChannels: the records, the type of the samples if
// float32 would round those that cleaning leaves alone, and the hash of the trigger events.
// It returns nil if the writer needs none of that. It needs the records to tell whether
// digitised points still apply.
func (r *reader) channelsExtra(hasPoints bool) []*node {
	nodes := recordNodes(r.records)
	scale := metresPerUnit(r.Info.Channels)
	plain := make([]record, len(r.records))
	for i, c := range r.Info.Channels {
		plain[i] = newRecord(c, i, scale)
	}
	isPlain := bytes.Equal(appendNodes(nil, nodes...), appendNodes(nil, recordNodes(plain)...))

	isWide := r.sampleType == typeInt || r.sampleType == typeDouble
	isLeftAlone := func(c eeg.Channel) bool { return c.Kind == eeg.Other || c.Kind == eeg.Trigger }
	if isWide && slices.ContainsFunc(r.Info.Channels, isLeftAlone) {
		nodes = append(nodes, intTag(tagSampleType, int(typeDouble)))
	} else if isPlain && !hasPoints && r.triggerHash == "" {
		return nil
	}
	return append(nodes, textTag(tagComment, r.triggerHash))
}

// referenceOf returns the Reference that the projectors below n imply.
func referenceOf(n *node) string {
	for _, p := range n.find(blockProjectors).all() {
		if p.get(tagProjectorKind).integer() == averageProjector && p.get(tagProjectorActive).integer() != 0 {
			return eeg.AverageReference
		}
	}
	return ""
}

// A firstSample is the content of extraFirstSample.
type firstSample struct {
	seconds  float64   // from the sample numbered 0 to the first
	duration float64   // of the recording as it was read, in seconds
	start    time.Time // its Start
}

func (f firstSample) nodes() []*node {
	return []*node{doubleTag(tagFirstSample, f.seconds, f.duration), textTag(tagDate, f.start.Format(time.RFC3339Nano))}
}

// firstTime returns the seconds from the sample numbered 0 to the first, given the extra and
// the recording's present start. If that has moved within the recording, it was cropped.
func firstTime(extra *node, start time.Time) float64 {
	times := append(extra.get(tagFirstSample).numbers(), 0, 0)
	f := firstSample{seconds: times[0], duration: times[1]}
	f.start, _ = time.Parse(time.RFC3339Nano, extra.get(tagDate).text()) // zero if it is unknown
	if cropped := start.Sub(f.start).Seconds(); cropped > 0 && cropped < f.duration {
		return f.seconds + cropped
	}
	return f.seconds
}

// parseExtras sets w.extras from the extras of the recording that this package made.
func (w *writer) parseExtras() {
	w.extras = make(map[string]*node)
	for _, extra := range w.Info.Extras {
		if extra.Format != formatName || extra.Data == "" {
			continue
		}
		root, _, err := parseTree(strings.NewReader(extra.Data), int64(len(extra.Data)))
		isIntact := err == nil && string(appendNodes(nil, root.children...)) == extra.Data
		if isIntact && slices.Contains(extraNames, extra.Name) && w.extras[extra.Name] == nil {
			w.extras[extra.Name] = root
		} else {
			w.outdated = append(w.outdated, extra.Name)
		}
	}
}

// kept returns the children of the measurement information that the named extra keeps.
func (w *writer) kept(name string) []*node {
	return slices.DeleteFunc(slices.Clone(w.extras[name].all()), func(n *node) bool { return extraOf(n) != name })
}

// discard names an extra as a loss, if the recording has it.
func (w *writer) discard(name string) {
	if w.extras[name] != nil {
		w.outdated = append(w.outdated, name)
		delete(w.extras, name)
	}
}
