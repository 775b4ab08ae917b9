package eeg

import (
	"fmt"
	"strconv"
)

// A Warning is a reason to distrust a cleaning.
type Warning struct {
	Kind    WarningKind
	Message string // to be shown, not parsed
}

// A WarningKind says what a [Warning] is about. Later releases may add kinds.
type WarningKind int

// The kinds of warning. [Clean] never gives WarnInput itself: programs that read files
// add it with [Cleaning.Warn].
const (
	WarnInput         WarningKind = iota + 1 // a file or its metadata is damaged
	WarnBadChannel                           // a bad channel is still in the result, or its interpolation is a guess
	WarnFit                                  // the fit is doubtful, or a given model does not suit the recording
	WarnTooManyFlags                         // more components were flagged than is plausible
	WarnChannelGrew                          // the subtraction made a channel larger
	WarnBrainLost                            // brain signal was removed, or may have been
	WarnEyesLeft                             // blinks or eye movements remain, or may remain
	WarnComponentLeft                        // a large component that may be an artifact remains
	WarnBursts                               // bursts cover over a tenth of the time
)

var warningNames = [...]string{
	WarnInput:         "input",
	WarnBadChannel:    "bad-channel",
	WarnFit:           "fit",
	WarnTooManyFlags:  "too-many-flags",
	WarnChannelGrew:   "channel-grew",
	WarnBrainLost:     "brain-lost",
	WarnEyesLeft:      "eyes-left",
	WarnComponentLeft: "component-left",
	WarnBursts:        "bursts",
}

// String returns the name of the kind, such as "brain-lost".
func (k WarningKind) String() string {
	if k < WarnInput || int(k) >= len(warningNames) {
		return "WarningKind(" + strconv.Itoa(int(k)) + ")"
	}
	return warningNames[k]
}

// Warn appends a warning to both c.Warnings and c.TypedWarnings.
func (c *Cleaning) Warn(kind WarningKind, message string) {
	c.Warnings = append(c.Warnings, message)
	c.TypedWarnings = append(c.TypedWarnings, Warning{Kind: kind, Message: message})
}

// warnf is Warn with a formatted message.
func (c *Cleaning) warnf(kind WarningKind, format string, args ...any) {
	c.Warn(kind, fmt.Sprintf(format, args...))
}

// notef appends a formatted note to c.Notes.
func (c *Cleaning) notef(format string, args ...any) {
	c.Notes = append(c.Notes, fmt.Sprintf(format, args...))
}
