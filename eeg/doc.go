// Package eeg filters, epochs and cleans multichannel recordings. Package eegfile reads
// and writes them, and package icaplot draws them.
//
// Start with [Clean], which finds artifacts with any ICA backend and removes them. Most
// of its steps are also available as methods of [Recording]. No such method changes its
// receiver.
//
// Times are in seconds and frequencies in Hz. A model is applied to a recording by the
// names in its Channels, never by the order of the rows.
//
// # Terms
//
// A tone is a steady, narrow peak in the spectrum, such as line noise from the mains. A
// stretch is a part of a recording without a gap or an epoch boundary in it. A burst is a
// brief artifact of movement, muscle or an electrode. A glitch is a brief, very large
// fault, such as a jump of one electrode. A component is flagged if its [Score] for some
// artifact is above 0.5. A run is one of several recordings that were made in one session,
// without moving the cap.
//
// # Errors
//
// Test errors with errors.Is:
//
//   - [ErrInvalid]: the recording does not suit the step.
//   - [ica.ErrOption]: an argument or option is wrong.
//   - [ica.ErrNonFinite]: a channel holds a NaN or an infinity.
//   - [ica.ErrShape]: a model does not match the channels.
package eeg
