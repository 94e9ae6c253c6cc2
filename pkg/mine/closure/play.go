package closure

import (
	"context"
	"iter"
	"slices"

	"pitcrew/internal/sys/hugepage"
	"pitcrew/pkg/mine/blockmodel"
)

// valuer is a [Problem.Values].
type valuer = func(dst []int64, first int)

// reached says how much of a ring the flow is likely to reach.
type reached bool

const (
	// mostCells gives every cell a node at the start, which is several times quicker than one at a time.
	mostCells reached = true
	// fewCells gives a weak cell a node when flow first reaches it.
	fewCells reached = false
)

// newForest puts the cells of a ring in play, each a tree of its own. Call [forest.release] when done.
func (l *layout) newForest(r ring, values valuer, a *arcs, reach reached) *forest {
	f := l.takeForest()
	f.inPlay = r
	f.aim(a, values)
	var count int
	f.places, count = l.newPlaces(r, f.places)
	f.labelBytes = resized(l, f.labelBytes, count)
	if reach == mostCells {
		f.addEveryCell()
	} else {
		f.addStrongCells()
	}
	f.begin()
	return f
}

func (f *forest) addEveryCell() {
	l, count := f.layout, len(f.labelBytes)
	f.nodeAt, f.nodes, f.scanned = nil, resized(l, f.nodes, count), resized(l, f.scanned, count)
	clear(f.scanned)
	for s, value := range f.cells(f.inPlay) {
		var label int32
		if value > f.threshold {
			label = 1
		}
		place := f.places.of(s)
		f.labelBytes[place], f.nodes[place] = labelByte(label), node{flow: value, label: label, site: l.siteOf(s)}
	}
}

func (f *forest) addStrongCells() {
	// Room for the first nodes saves the copies of many doublings.
	const placesPerNode, mostAtFirst = 10, 1 << 18
	l, count, threshold := f.layout, len(f.labelBytes), f.threshold
	room := min(count/placesPerNode+1, mostAtFirst)
	// Flow never reaches most of a thick ring, and those pages of nodeAt are then never touched.
	f.nodeAt = make([]int32, count)
	f.nodes, f.scanned = resized(l, f.nodes, room)[:1], resized(l, f.scanned, room)[:1]
	f.labelBytes[0] = labelByte(0)
	for filled := 1; filled < count; filled *= 2 {
		copy(f.labelBytes[filled:], f.labelBytes[:filled])
	}
	for s, value := range f.cells(f.inPlay) {
		if value > threshold {
			place := f.places.of(s)
			v := f.add(s, place, value)
			f.labelBytes[place], f.nodes[v].label = labelByte(1), 1
		}
	}
}

// aim sets the way that the flow runs, and the values that it comes from.
func (f *forest) aim(a *arcs, values valuer) {
	f.arcs, f.values, f.threshold, f.rootsAtOnce = a, values, 0, a.rootsAtOnce
	if a.direction == downward {
		f.threshold = -1
	}
}

// begin readies a forest whose cells are all in play, with the label 1 on its strong roots and 0 on the rest.
func (f *forest) begin() {
	f.highest, f.proved, f.waiting, f.letInSoFar = 0, f.proved[:0], f.waiting[:0], 0
	f.listWaiting(0, 0, f.layout.grid.NX, f.layout.rows())
	cells, strong := int32(len(f.labelBytes)-1), int32(len(f.waiting))
	f.levels = append(f.levels[:0], level{cells: cells - strong}, level{cells: strong})
}

func (l *layout) takeForest() *forest {
	return l.forests.take(func() *forest { return &forest{layout: l} })
}

// resized returns an array of a length, whose contents may be any. It leaves room for the cells that [forest.widen] may
// add, which are a skin over the ring's columns.
func resized[T uint8 | int32 | node](l *layout, array []T, length int) []T {
	if room := max(length/8, min(l.padded, length)/2); cap(array) < length+room/2 {
		array = hugepage.Make[T](length + room)
	}
	return array[:length]
}

// cells yields the cells of a ring, with their values in the forest's direction.
func (f *forest) cells(r ring) iter.Seq2[spot, int64] {
	return func(yield func(spot, int64) bool) {
		l, sign, buffer := f.layout, int64(f.arcs.direction), make([]int64, min(maxRun, f.layout.grid.NX))
		for run := range l.runs(r, 0, l.rows()) {
			f.values(buffer[:run.length], run.cell)
			first := l.firstSpot(run)
			for i, value := range buffer[:run.length] {
				if !yield(first.plus(spot{column: int32(i)}), value*sign) {
					return
				}
			}
		}
	}
}

// listWaiting lists the strong cells of a rectangle of columns, which have the byte of label 1. It halves the rectangle
// again and again, so that roots which are close in the queue are close on the ground, and use the same memory.
func (f *forest) listWaiting(x, row, width, rows int) {
	const smallest = 64
	switch {
	case width*rows > smallest && width > rows:
		f.listWaiting(x, row, width/2, rows)
		f.listWaiting(x+width/2, row, width-width/2, rows)
	case width*rows > smallest:
		f.listWaiting(x, row, width, rows/2)
		f.listWaiting(x, row+rows/2, width, rows-rows/2)
	default:
		for i := range rows {
			line := f.places[f.layout.paddedStart(row+i)+x:][:width]
			first, last := line[0].first(), line[width-1]
			for k, b := range f.labelBytes[first : last.first()+int32(last.cells)] {
				if b == labelByte(1) {
					f.waiting = append(f.waiting, f.nodeOf(first+int32(k)))
				}
			}
		}
	}
}

// widen puts in play the further cells of a ring, which differs from the forest's only on the side that the flow comes from.
func (f *forest) widen(to ring) {
	columns := len(to.inner)
	wider, added := ring{make(blockmodel.Pit, columns), make(blockmodel.Pit, columns)}, ring{slices.Clone(to.inner), slices.Clone(to.outer)}
	for column := range columns {
		inner, outer := f.inPlay.inner[column], f.inPlay.outer[column]
		wider.inner[column], wider.outer[column] = min(inner, to.inner[column]), max(outer, to.outer[column])
		if f.arcs.direction == upward {
			added.inner[column] = max(inner, outer)
		} else {
			added.outer[column] = min(inner, outer)
		}
	}
	places, count := f.layout.newPlaces(wider, nil)
	labelBytes, nodeAt := make([]uint8, count), make([]int32, count)
	for column, old := range f.places {
		if old.cells == 0 {
			continue
		}
		first, moved := old.first(), places[column].top+int32(old.above)
		nodes := nodeAt[moved:][:old.cells]
		copy(labelBytes[moved:], f.labelBytes[first:][:old.cells])
		for i := range nodes {
			nodes[i] = f.nodeOf(first + int32(i))
		}
	}
	f.inPlay, f.places, f.labelBytes, f.nodeAt = wider, places, labelBytes, nodeAt
	for s, value := range f.cells(added) {
		place := places.of(s)
		labelBytes[place] = labelByte(0)
		f.levels[0].cells++
		if value > f.threshold {
			f.enqueue(f.add(s, place, value))
		}
	}
}

// release keeps the forest's arrays for another.
func (f *forest) release() {
	f.nodeAt, f.values = nil, nil
	f.layout.forests.put(f)
}

func (f *forest) spotOf(v int32) spot { return f.layout.spotOf(f.nodes[v].site) }

// nodeOf returns the node of a place, or 0.
func (f *forest) nodeOf(place int32) int32 {
	if f.nodeAt == nil {
		return place
	}
	return f.nodeAt[place]
}

func (f *forest) add(s spot, place int32, value int64) int32 {
	v := len(f.nodes)
	if v == min(cap(f.nodes), cap(f.scanned)) {
		// Unlike append, this leaves the pages untouched until they are used.
		f.nodes, f.scanned = append(hugepage.Make[node](2 * v)[:0], f.nodes...), append(hugepage.Make[int32](2 * v)[:0], f.scanned...)
	}
	f.nodes, f.scanned = append(f.nodes, node{flow: value, site: f.layout.siteOf(s)}), append(f.scanned, 0)
	f.nodeAt[place] = int32(v)
	return int32(v)
}

// reach returns the node of a cell whose byte is that of the wanted label, and makes one if flow has not been there
// before. It returns 0 if the label turns out to be another high one.
func (f *forest) reach(s spot, wanted int32) int32 {
	place := f.places.of(s)
	v := f.nodeOf(place)
	if v == 0 {
		cell, _, _ := f.layout.locate(s)
		f.values(f.value[:], cell)
		return f.add(s, place, f.value[0]*int64(f.arcs.direction))
	}
	if labelByte(wanted) == highLabel && f.nodes[v].label != wanted {
		return 0
	}
	return v
}

// best returns the best pit in the ring, once the forest is solved.
func (f *forest) best() blockmodel.Pit {
	if f.arcs.direction == downward {
		return f.withProved(f.inPlay.outer)
	}
	return f.withProved(f.inPlay.inner)
}

// withProved returns a copy of a pit, with the proved cells added to it; or taken out of it, if the forest runs downward.
func (f *forest) withProved(pit blockmodel.Pit) blockmodel.Pit {
	pit = slices.Clone(pit)
	for _, s := range f.proved {
		_, column, depth := f.layout.locate(f.layout.spotOf(s))
		if f.arcs.direction == upward {
			pit[column] = max(pit[column], depth)
		} else {
			pit[column] = min(pit[column], depth-1)
		}
	}
	return pit
}

// flow finds the best pit in a ring by one run of pseudoflow.
func (l *layout) flow(ctx context.Context, r ring, values valuer, a *arcs, reach reached) (blockmodel.Pit, error) {
	f := l.newForest(r, values, a, reach)
	defer f.release()
	if err := f.solve(ctx); err != nil {
		return nil, err
	}
	return f.best(), nil
}
