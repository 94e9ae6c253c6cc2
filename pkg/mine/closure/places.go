package closure

// places numbers the cells of a ring from 1, down each column in turn.
//
// A forest keeps its arrays by place. They therefore take memory only for the ring, and the neighbours of a cell
// lie close together however thin the ring is. That matters more than the work of finding a place, because
// pseudoflow spends most of its time waiting for memory.
//
// There is a span for each column, the margin's included.
type places []span

// span is the part of a column that lies in a ring.
type span struct {
	// top is the place that the column's top cell would have, if the ring went up to it.
	top          int32
	above, cells uint16
}

func (s span) first() int32 { return s.top + int32(s.above) }

// newPlaces numbers a ring, and returns the number of places too. It reuses spans that the layout made before, if given.
func (l *layout) newPlaces(r ring, spans places) (_ places, count int) {
	if spans == nil {
		spans = make(places, l.padded)
	}
	next, nx := int32(1), l.grid.NX
	for row := range l.rows() {
		inner, outer, line := r.inner[row*nx:][:nx], r.outer[row*nx:][:nx], spans[l.paddedStart(row):][:nx]
		for x, above := range inner {
			cells := max(outer[x], above) - above
			line[x] = span{next - int32(above), above, cells}
			next += int32(cells)
		}
	}
	return spans, int(next)
}

// of returns the place of a cell that is in the ring. For any other cell it returns a number that means nothing.
func (p places) of(s spot) int32 { return p[s.column].top + s.above }

func (p places) holds(s spot) bool {
	column := p[s.column]
	return uint32(s.above-int32(column.above)) < uint32(column.cells)
}
