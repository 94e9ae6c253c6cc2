package closure

// turnUp makes a solved downward forest into an upward one, at values that are no higher, and puts all its ring back in play.
//
// Trees mean the same in both directions: with their flows negated, every arc points as it did, and the strong and weak
// roots change places. Only the labels must start again. So the flow that paid for a layer's waste at one price is most of
// the flow that shows it to be unpaid at the next lower one.
func (f *forest) turnUp(values valuer) {
	f.lower(values)
	f.aim(f.layout.up(), values)
	clear(f.scanned)
	for v := int32(1); int(v) < len(f.nodes); v++ {
		n := &f.nodes[v]
		n.flow, n.label = -n.flow, 0
		if n.parent == 0 && n.flow > f.threshold {
			n.label = 1
		}
		f.labelBytes[f.byteOf(v)] = labelByte(n.label)
	}
	f.begin()
	// Labels must not fall from a root to its leaves, and a weak root gets the label 1 as soon as it is strong.
	for v := int32(1); int(v) < len(f.nodes); v++ {
		if f.nodes[v].parent != 0 {
			f.relabel(v, 1)
		}
	}
}

// lower moves a downward forest's flows to lower values, and gives a node to all its ore. It spoils the labels and queues.
func (f *forest) lower(values valuer) {
	l := f.layout
	before, after := make([]int64, maxRun), make([]int64, maxRun)
	clear(f.levels)
	for run := range l.runs(f.inPlay, 0, l.rows()) {
		f.values(before[:run.length], run.cell)
		values(after[:run.length], run.cell)
		first := l.firstSpot(run)
		for i, value := range after[:run.length] {
			s := first.plus(spot{column: int32(i)})
			place := f.places.of(s)
			if v := f.nodeOf(place); v != 0 {
				f.push(v, before[i]-value)
			} else if value > 0 {
				f.add(s, place, -value)
			}
		}
	}
}
