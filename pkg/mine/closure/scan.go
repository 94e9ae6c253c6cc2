package closure

// scan finds an arc from a node to a cell with the wanted label. It returns that cell's node, or 0.
func (f *forest) scan(v, wanted int32) int32 {
	a, from, wantedByte := f.arcs, f.spotOf(v), labelByte(wanted)
	start, before := int(f.scanned[v]), 0
	if a.table != nil {
		var w int32
		if w, before = f.scanStrip(v, wanted); w != 0 {
			return w
		}
		start = max(start-before, 0)
	}
	first, end := a.from(from)
	for i := first + start; i < end; i++ {
		if f.even {
			i += firstJump(a.jumps[i:end], f.layout.evenPlace(from), f.labelBytes, wantedByte)
		} else {
			i += firstStep(a.steps[i:end], from, f.places, f.labelBytes, wantedByte)
		}
		if i == end {
			break
		}
		if w := f.reach(from.plus(a.step(i)), wanted); w != 0 {
			f.scanned[v] = int32(before + i - first)
			return w
		}
	}
	f.scanned[v] = int32(before + end - first)
	return 0
}

// scanStrip is scan for the arcs that a table gives a node. They count as its first, and it says how many there are.
// A cell has most of its strip's offsets, so it is quicker to try them all, and to ask afterwards.
func (f *forest) scanStrip(v, wanted int32) (w int32, count int) {
	a, from, wantedByte := f.arcs, f.spotOf(v), labelByte(wanted)
	s, x := a.stripAt(from)
	numbers := s.Offsets
	for i := int(f.scanned[v]); i < len(numbers); i++ {
		if f.even {
			i += firstNumberedJump(numbers[i:], a.jumpByOffset, f.layout.evenPlace(from), f.labelBytes, wantedByte)
		} else {
			i += firstNumberedStep(numbers[i:], a.stepByOffset, from, f.places, f.labelBytes, wantedByte)
		}
		if i == len(numbers) || !s.Has(x, i) {
			continue
		}
		if w = f.reach(from.plus(a.stepByOffset[numbers[i]]), wanted); w != 0 {
			f.scanned[v] = int32(i)
			break
		}
	}
	return w, len(numbers)
}

// The next four functions find the first arc that leads to a label's byte, or else count the arcs. They are the innermost
// loops of the solver, and stand alone so that all their variables stay in registers. Gathering the bytes with AVX2, unrolling,
// or keeping a mask of each node's arcs that stay in the ring, gains too little to pay for the code.

//go:noinline
func firstJump(jumps []int32, from int32, labelBytes []uint8, wanted uint8) int {
	for i, jump := range jumps {
		if labelBytes[uint32(from+jump)] == wanted {
			return i
		}
	}
	return len(jumps)
}

//go:noinline
func firstNumberedJump(numbers, jumps []int32, from int32, labelBytes []uint8, wanted uint8) int {
	for i, number := range numbers {
		if labelBytes[uint32(from+jumps[uint32(number)])] == wanted {
			return i
		}
	}
	return len(numbers)
}

//go:noinline
func firstStep(steps []spot, from spot, places places, labelBytes []uint8, wanted uint8) int {
	for i := range steps {
		if to := from.plus(steps[i]); places.holds(to) && labelBytes[places.of(to)] == wanted {
			return i
		}
	}
	return len(steps)
}

//go:noinline
func firstNumberedStep(numbers []int32, steps []spot, from spot, places places, labelBytes []uint8, wanted uint8) int {
	for i, number := range numbers {
		if to := from.plus(steps[number]); places.holds(to) && labelBytes[places.of(to)] == wanted {
			return i
		}
	}
	return len(numbers)
}

// lowestAround is the lowest label that any arc from a cell leads to, or [highLabel] if all lead out of play. It may be
// too low: labels above a byte's range count as its highest, and a cell as having all the offsets of its strip.
func (f *forest) lowestAround(from spot) uint8 {
	a, labelBytes, lowest := f.arcs, f.labelBytes, uint32(highLabel)
	var numbers []int32
	if a.table != nil {
		s, _ := a.stripAt(from)
		numbers = s.Offsets
	}
	// Less one, the bytes are labels, and those out of play wrap round to the top.
	first, end := a.from(from)
	if f.even {
		place, jumps := f.layout.evenPlace(from), a.jumpByOffset
		for _, jump := range a.jumps[first:end] {
			lowest = min(lowest, uint32(labelBytes[uint32(place+jump)]-1))
		}
		for _, number := range numbers {
			lowest = min(lowest, uint32(labelBytes[uint32(place+jumps[number])]-1))
		}
		return uint8(lowest)
	}
	see := func(to spot) {
		if f.places.holds(to) {
			lowest = min(lowest, uint32(labelBytes[f.places.of(to)]-1))
		}
	}
	for _, step := range a.steps[first:end] {
		see(from.plus(step))
	}
	for _, number := range numbers {
		see(from.plus(a.stepByOffset[number]))
	}
	return uint8(lowest)
}
