package closure

import (
	"math"

	"pitcrew/internal/sys/hugepage"
)

// evenPlace numbers every cell of the grid and its margin, down each column in turn. An arc is then a jump: a fixed
// difference between numbers, which takes a third of the instructions to follow that a step between spots does.
func (l *layout) evenPlace(s spot) int32 { return l.jump(s) + l.evenStride }

func (l *layout) jump(step spot) int32 { return step.column*l.evenStride + step.above }

func (l *layout) evenPlaces() int { return (l.padded + 2) * int(l.evenStride) }

// hasJumps reports whether the layout's forests may use even places. With explicit arcs they have no other kind. Each
// thread needs a byte for every even place. In a large grid that is worth it only if cells have many arcs, and in a
// very large one the bytes would stay in no cache.
func (l *layout) hasJumps() bool {
	const manyArcs, mostPlaces, mostPlacesForManyArcs = 64, 1 << 23, 1 << 25
	return l.precedence.Arcs != nil || l.evenPlaces() <= mostPlaces || len(l.offsets) >= manyArcs && l.evenPlaces() <= mostPlacesForManyArcs
}

// scansBeforeSpreading is about how many scans would pay for spreading a forest's bytes. Nothing tells beforehand how
// long a solve will be, so it spreads them only once it has made that many.
func (f *forest) scansBeforeSpreading() int {
	l := f.layout
	switch {
	case l.precedence.Arcs != nil:
		return 0
	case !l.hasJumps():
		return math.MaxInt
	}
	return (2*l.padded + len(f.labelBytes)) / (len(f.arcs.steps) + len(f.arcs.stepByOffset) + 1)
}

// spread moves a forest's bytes to even places, until [forest.gather] moves them back. They are there only while the
// forest is being solved, so there is one such array for each thread. All of a spare array is out of play.
func (f *forest) spread() {
	l, byPlace := f.layout, f.labelBytes
	even := l.evenBytes.take(func() []uint8 { return hugepage.Make[uint8](l.evenPlaces()) })
	for column, s := range f.places {
		if s.cells > 0 {
			copy(even[l.evenPlace(spot{int32(column), int32(s.above)}):], byPlace[s.first():][:s.cells])
		}
	}
	f.even, f.labelBytes, f.byPlace, f.scansToSpread = true, even, byPlace, math.MaxInt
}

func (f *forest) gather() {
	if !f.even {
		return
	}
	l, even, byPlace := f.layout, f.labelBytes, f.byPlace
	for column, s := range f.places {
		if s.cells > 0 {
			bytes := even[l.evenPlace(spot{int32(column), int32(s.above)}):][:s.cells]
			copy(byPlace[s.first():], bytes)
			clear(bytes)
		}
	}
	f.even, f.labelBytes, f.byPlace = false, byPlace, nil
	l.evenBytes.put(even)
}

// byteOf returns where a node's byte is.
func (f *forest) byteOf(v int32) int32 {
	switch {
	case f.even:
		return f.layout.evenPlace(f.spotOf(v))
	case f.nodeAt == nil:
		return v
	}
	return f.places.of(f.spotOf(v))
}
