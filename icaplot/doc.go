// Package icaplot draws recordings, components, and estimates of the number of components,
// with gonum/plot. It also writes the HTML report of a cleaning, and the pages of a study.
//
// Each drawing function checks its input and returns a [Figure], which can be saved as
// PNG, SVG or PDF. A figure keeps its own copy of the data that it shows. Long signals
// are reduced to the minimum and maximum of each short segment, so that files stay small
// and no spike is lost.
package icaplot
