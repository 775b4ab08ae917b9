package fif

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// setDate sets w.date, given the seconds from it to the first sample.
func (w *writer) setDate(seconds float64) {
	if w.Info.Start.IsZero() {
		return
	}
	date := w.Info.Start.Add(-duration(seconds)).Round(time.Microsecond)
	if fits := date.Unix() == int64(int32(date.Unix())) && math.Abs(seconds) < maxOffset; !fits {
		w.lose("The start time is left out: FIF's dates run from 1902 to 2037.")
		return
	}
	w.date = date
}

// infoBlock returns the measurement information.
func (w *writer) infoBlock() *node {
	nodes := []*node{
		intTag(tagChannelCount, len(w.records)),
		floatTag(tagRate, w.rate),
		intTag(tagSampleType, int(w.sampleType)),
		w.projectorsBlock(),
		w.customFlag(),
		w.badChannelsBlock(),
	}
	if !w.date.IsZero() {
		nodes = append(nodes, dateTag(w.date))
	}
	points := w.kept(extraPoints)
	if len(points) == 0 {
		points = []*node{pointsBlock(w.records)}
	}
	other := slices.DeleteFunc(w.kept(extraOther), func(n *node) bool { return n.isBlock(blockShieldedRaw) })
	return newBlock(blockInfo, slices.Concat(
		nodes, w.frequencies(), w.description(), points, other, recordNodes(w.records), w.compensation())...)
}

func (w *writer) badChannelsBlock() *node {
	var names []string
	for _, c := range w.Info.Channels {
		if c.Bad {
			names = append(names, c.Name)
		}
	}
	return blockIfAny(blockBadChannels, namesTag(tagChannelNames, names))
}

// frequencies returns the tags for the edges of the filters and for the line frequency.
func (w *writer) frequencies() []*node {
	stored := w.extras[extraFrequencies]
	lowPass := stored.get(tagLowPass).number()
	if isBelowNyquist := lowPass > 0 && lowPass < w.rate/2; !isBelowNyquist {
		lowPass = w.rate / 2
	}
	highPass := stored.get(tagHighPass).number()
	return []*node{floatTag(tagLowPass, lowPass), floatTag(tagHighPass, highPass), stored.get(tagLineFrequency)}
}

// description returns the comment and the block on the subject.
func (w *writer) description() []*node {
	var lost []string
	for _, f := range w.Info.Description.List() {
		if f.Name == subjectField || f.Name == commentsField {
			w.checkText(f.Value)
		} else {
			lost = append(lost, f.Name)
		}
	}
	if lost != nil {
		w.lose("The format has no place for a part of the description (%s).", format.ListSome(lost))
	}
	id := textTag(tagSubjectID, w.Info.Description.Get(subjectField))
	return []*node{
		textTag(tagComment, w.Info.Description.Get(commentsField)),
		blockIfAny(blockSubject, append(w.extras[extraSubject].find(blockSubject).all(), id)...),
	}
}

// hasNewReference reports whether the recording has a reference that its projectors do not imply.
func (w *writer) hasNewReference() bool {
	return w.Info.Reference != "" && w.Info.Reference != referenceOf(w.extras[extraProjectors])
}

// customFlag returns the tag that keeps MNE-Python from adding an average reference, or nil.
func (w *writer) customFlag() *node {
	if w.hasNewReference() {
		return intTag(tagCustomReference, 1)
	}
	return w.extras[extraCustomFlag].get(tagCustomReference)
}

// projectorsBlock returns the projectors that still apply, or nil.
func (w *writer) projectorsBlock() *node {
	var kept []*node
	var lost []string
	for _, p := range w.extras[extraProjectors].find(blockProjectors).all() {
		if !p.isBlock(blockProjector) {
			continue
		}
		if updated := w.projector(p); updated != nil {
			kept = append(kept, updated)
		} else {
			lost = append(lost, cmp.Or(p.get(tagName).text(), p.get(tagComment).text()))
		}
	}
	if lost != nil {
		w.lose("Projectors are left out that belong to a former reference, or whose channels are gone: %s.",
			format.ListSome(lost))
	}
	return blockIfAny(blockProjectors, kept...)
}

// projector returns the projector p for the present channels, or nil if it no longer applies.
// MNE-Python matches a projector's channels by name, and ignores those that are gone.
func (w *writer) projector(p *node) *node {
	names := p.get(tagProjectorNames).names()
	present := slices.DeleteFunc(slices.Clone(names), w.lacks)
	electrodes := slices.DeleteFunc(slices.Clone(present), func(name string) bool {
		return w.Info.Channels[w.rows[name]].Kind != eeg.EEG
	})
	isAverage := p.get(tagProjectorKind).integer() == averageProjector
	// An average may also be one of intracranial channels, which are not of kind EEG.
	isAverageOfEEG := isAverage && len(electrodes) > 0
	// An active average tells what was subtracted. A channel that was interpolated since then
	// has that reference already, and adding it would make MNE-Python shift all the others.
	if isAverageOfEEG && p.get(tagProjectorActive).integer() == 0 {
		electrodes = w.withGoodEEG(electrodes)
	}
	switch {
	case len(present) == 0 || (len(electrodes) > 0 && w.hasNewReference()):
		return nil
	case !isAverageOfEEG || slices.Equal(electrodes, names):
		return p
	}
	n := len(electrodes)
	vector := appendFloats(nil, slices.Repeat([]float64{1 / math.Sqrt(float64(n))}, n)...)
	replacements := newBlock(0,
		intTag(tagChannelCount, n),
		namesTag(tagProjectorNames, electrodes),
		&node{tag: tagProjectorVectors, typ: typeMatrix | typeFloat, data: appendInts(vector, n, 1, 2)})
	average := newBlock(blockProjector)
	for _, child := range p.children {
		average.children = append(average.children, cmp.Or(replacements.get(child.tag), child))
	}
	return average
}

// withGoodEEG returns names, followed by those of the good EEG channels that it lacks.
func (w *writer) withGoodEEG(names []string) []string {
	for _, c := range w.Info.Channels {
		if c.Kind == eeg.EEG && !c.Bad && !slices.Contains(names, c.Name) {
			names = append(names, c.Name)
		}
	}
	return names
}

// compensation returns the matrices of MEG compensation, if all their channels are present.
func (w *writer) compensation() []*node {
	for _, n := range w.extras[extraCompensation].descendants() {
		if (n.tag == tagRowNames || n.tag == tagColumnNames) && slices.ContainsFunc(n.names(), w.lacks) {
			w.discard(extraCompensation)
		}
	}
	return w.kept(extraCompensation)
}

// lacks reports whether the recording has no channel of the given name.
func (w *writer) lacks(name string) bool {
	_, exists := w.rows[name]
	return !exists
}
