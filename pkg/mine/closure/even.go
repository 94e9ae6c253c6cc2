package closure

import "pitcrew/internal/sys/hugepage"

// mostEvenPlaces bounds a grid, with its margin, whose bytes are spread. Beyond it they would not stay in any cache.
const mostEvenPlaces = 1 << 25

// evenPlace numbers every cell of the grid and its margin, down each column in turn. An arc is then a jump: a fixed
// difference between numbers, which takes a third of the instructions to follow that a step between spots does.
func (l *layout) evenPlace(s spot) int32 { return l.jump(s) + l.evenStride }

func (l *layout) jump(step spot) int32 { return step.column*l.evenStride + step.above }

func (l *layout) evenPlaces() int { return (l.padded + 2) * int(l.evenStride) }

// hasJumps reports whether the layout's forests may use even places. With explicit arcs they have no other kind.
func (l *layout) hasJumps() bool { return l.precedence.Arcs != nil || l.evenPlaces() <= mostEvenPlaces }

// worthSpreading reports whether a forest has enough strong roots to repay a pass over all its columns and places.
func (f *forest) worthSpreading() bool {
	const columnsPerRoot, placesPerRoot = 16, 64
	l := f.layout
	if l.precedence.Arcs != nil || !l.hasJumps() {
		return l.hasJumps()
	}
	wanted := l.padded/columnsPerRoot + len(f.labelBytes)/placesPerRoot - (len(f.waiting) - f.letInSoFar)
	for _, level := range f.levels {
		for root := level.first; root != 0 && wanted > 0; root = f.nodes[root].next {
			wanted--
		}
	}
	return wanted <= 0
}

// spread moves a forest's bytes to even places, until gather is called. The forest holds them there only while it is being
// solved, so there is one such array for each thread. All of a spare array is out of play.
func (f *forest) spread() (gather func()) {
	l, byPlace := f.layout, f.labelBytes
	even := l.evenBytes.take(func() []uint8 { return hugepage.Make[uint8](l.evenPlaces()) })
	for column, s := range f.places {
		from, to := s.first(), l.evenPlace(spot{int32(column), int32(s.above)})
		for i := range int32(s.cells) {
			even[to+i] = byPlace[from+i]
		}
	}
	f.even, f.labelBytes = true, even
	return func() {
		for column, s := range f.places {
			from, to := l.evenPlace(spot{int32(column), int32(s.above)}), s.first()
			for i := range int32(s.cells) {
				byPlace[to+i], even[from+i] = even[from+i], outOfPlay
			}
		}
		f.even, f.labelBytes = false, byPlace
		l.evenBytes.put(even)
	}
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
