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
	clear(f.levels)
	for c := range f.layout.changes(f.inPlay, f.values, values) {
		place := f.places.of(c.spot)
		if v := f.nodeOf(place); v != 0 {
			f.push(v, c.before-c.after)
		} else if c.after > 0 {
			f.add(c.spot, place, -c.after)
		}
	}
}
