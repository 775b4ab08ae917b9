package brainvision

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/unmix/unmix/eeg"
	"github.com/unmix/unmix/eeg/eegfile/internal/format"
)

// The section [Coordinates] has an entry Ch<n>=radius,θ,φ for each channel. The angles
// are in degrees: θ runs from the vertex and is negative on the left, and φ runs
// anticlockwise from the axis through the ears. The radius is in millimetres, except
// for these two values.
const (
	unknownRadius = 0 // the channel has no position
	idealRadius   = 1 // the position is idealised, on a sphere
)

const (
	// maxRadius is the radius from which an entry is taken to be malformed.
	maxRadius = 1e9

	// maxHeadRadius is the largest radius that is written, in millimetres.
	maxHeadRadius = 300

	// sphereTolerance is the relative spread of the radii below which positions are
	// written as idealised.
	sphereTolerance = 1e-6
)

// readPositions sets the positions of the channels of src. If the header mixes
// measured and idealised positions, the latter get the mean radius of the former.
func (h header) readPositions(src *format.Source) {
	var (
		idealised  []*r3.Vec
		measured   float64 // the number of measured positions
		meanRadius float64 // of the measured positions
		malformed  int
	)
	for i := range src.Info.Channels {
		entry := h.text(coordinates, channelKey(i))
		fields := splitFields(entry, 3)
		radius := parseNumber(fields[0])
		theta := parseNumber(fields[1]) / 180 * math.Pi
		phi := parseNumber(fields[2]) / 180 * math.Pi
		if entry == "" || radius == unknownRadius {
			continue
		}
		validRadius := radius > 0 && radius < maxRadius // false for NaN
		if !validRadius || math.IsNaN(theta) || math.IsNaN(phi) {
			malformed++
			continue
		}
		position := &r3.Vec{
			X: radius * math.Sin(theta) * math.Cos(phi),
			Y: radius * math.Sin(theta) * math.Sin(phi),
			Z: radius * math.Cos(theta),
		}
		src.Info.Channels[i].Position = position
		if radius == idealRadius {
			idealised = append(idealised, position)
		} else {
			measured++
			meanRadius += (radius - meanRadius) / measured
		}
	}

	if measured > 0 && idealised != nil {
		for _, position := range idealised {
			*position = r3.Scale(meanRadius, *position)
		}
		src.Notef("Idealised positions were scaled to the mean radius of the measured ones, %.4g.", meanRadius)
	}
	if malformed > 0 {
		src.Notef("Coordinates that are malformed were left out: %d.", malformed)
	}
}

// appendCoordinates appends the section [Coordinates] to b, unless no channel has a
// position.
func appendCoordinates(b []byte, channels []eeg.Channel) []byte {
	smallest, largest := math.Inf(1), 0.0
	for _, c := range channels {
		if c.Position != nil {
			radius := r3.Norm(*c.Position)
			smallest = min(smallest, radius)
			largest = max(largest, radius)
		}
	}
	if largest == 0 {
		return b
	}
	onSphere := largest-smallest < sphereTolerance*largest

	// A recording may use any unit of length, but only one power of ten scales its
	// positions to the size of a head in millimetres.
	toMillimetres := math.Pow(10, math.Floor(math.Log10(maxHeadRadius/largest)))

	b = append(b, "\n[Coordinates]\n"...)
	for i, c := range channels {
		var radius, theta, phi float64
		if c.Position != nil {
			radius = r3.Norm(*c.Position) * toMillimetres
			if onSphere {
				radius = idealRadius
			}
			theta, phi = angles(*c.Position)
		}
		b = fmt.Appendf(b, "%s=%s,%s,%s\n",
			channelKey(i), format.NineDecimals(radius), format.NineDecimals(theta), format.NineDecimals(phi))
	}
	return b
}

// angles returns the format's θ and φ for the position p, in degrees.
func angles(p r3.Vec) (theta, phi float64) {
	theta = math.Atan2(math.Hypot(p.X, p.Y), p.Z)
	phi = math.Atan2(p.Y, math.Abs(p.X))
	if p.X < 0 {
		theta, phi = -theta, -phi
	}
	return theta * 180 / math.Pi, phi * 180 / math.Pi
}
