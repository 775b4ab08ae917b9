// Package head models a spherical head with electrodes on it: their standard places,
// how channels are derived from them, spherical splines, and dipoles.
//
// From the centre of the head, X points to the right ear, Y to the nose and Z up. A
// position is in the coordinates of a recording, whereas a place is on or in the unit
// sphere. A map is the pattern that one source makes, with one value for each channel.
package head
