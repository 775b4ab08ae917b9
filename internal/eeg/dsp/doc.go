// Package dsp filters, resamples and measures signals.
//
// A single signal is a plain slice. [Signals] are several in memory, one in each row
// of a matrix, and a [Source] reads them block by block. Their time axis may have
// breaks, such as the joins between epochs. An unbroken run of samples is called a
// stretch, and no filter or window reaches from one stretch into the next.
//
// Rates and frequencies are in Hz. A type that owns buffers is not safe for
// concurrent use.
package dsp
