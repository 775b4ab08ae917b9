package eeg

import (
	"strconv"

	"github.com/unmix/unmix/ica"
)

// A Stage is a step of [Clean], as reported to CleanOptions.Progress.
type Stage int

// The stages, in order. StageFit is skipped if CleanOptions.Model is set.
const (
	StageScreen   Stage = iota // finding bad channels, and re-referencing
	StagePrepare               // finding tones and bad spans, and filtering a copy
	StageFit                   // running the backend
	StageScore                 // scoring the components
	StageCheck                 // trying the subtraction, and measuring its outcome
	StageSubtract              // cleaning the whole recording
	StageFinish                // interpolating, low-passing, and assembling the result
)

var stageNames = [...]string{
	StageScreen:   "screening channels",
	StagePrepare:  "finding tones and filtering",
	StageFit:      "fitting",
	StageScore:    "scoring components",
	StageCheck:    "checking the outcome",
	StageSubtract: "subtracting",
	StageFinish:   "finishing",
}

// String describes the stage, such as "scoring components".
func (s Stage) String() string {
	if s < 0 || int(s) >= len(stageNames) {
		return "Stage(" + strconv.Itoa(int(s)) + ")"
	}
	return stageNames[s]
}

// begin reports to the caller that a stage begins.
func (cl *cleaner) begin(stage Stage) {
	if cl.opt.Progress != nil {
		cl.opt.Progress(stage, 0)
	}
}

// reportSubtracted reports to the caller that the session is cleaned up to the end of
// the given block.
func (cl *cleaner) reportSubtracted(block ica.Span) {
	if cl.opt.Progress != nil {
		cl.opt.Progress(StageSubtract, float64(block.End)/float64(cl.all.Len()))
	}
}
