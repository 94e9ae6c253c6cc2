package blockmodel

import "math"

// Point is a place in a model's own coordinates: east, north and up.
type Point struct {
	X, Y, Z float64
}

// Frame places a grid in the world.
type Frame struct {
	// Origin is the outer corner of the first cell.
	Origin Point
	Size   Size
	// Azimuth is the direction of the grid's y axis, in degrees clockwise from north.
	Azimuth float64
}

// World locates a point that is given in blocks from the origin. The centre of the first cell is
// (0.5, 0.5, 0.5).
func (f Frame) World(x, y, z float64) Point {
	sin, cos := math.Sincos(f.Azimuth * math.Pi / 180)
	u, v := x*f.Size.X, y*f.Size.Y
	return Point{f.Origin.X + u*cos + v*sin, f.Origin.Y - u*sin + v*cos, f.Origin.Z + z*f.Size.Z}
}

// Local is the inverse of [Frame.World].
func (f Frame) Local(p Point) (x, y, z float64) {
	sin, cos := math.Sincos(f.Azimuth * math.Pi / 180)
	east, north := p.X-f.Origin.X, p.Y-f.Origin.Y
	return (east*cos - north*sin) / f.Size.X, (east*sin + north*cos) / f.Size.Y, (p.Z - f.Origin.Z) / f.Size.Z
}

// Volume is the volume of a block.
func (s Size) Volume() float64 { return s.X * s.Y * s.Z }
