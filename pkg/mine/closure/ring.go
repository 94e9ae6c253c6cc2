package closure

import (
	"iter"

	"pitcrew/pkg/mine/blockmodel"
)

// ring is the cells that are in an outer pit and not in an inner one: those still to be decided.
type ring struct {
	inner, outer blockmodel.Pit
}

// size counts a ring's cells, and the columns that hold any.
func (r ring) size() (cells, columns int) {
	for column, inner := range r.inner {
		if outer := r.outer[column]; outer > inner {
			cells += int(outer - inner)
			columns++
		}
	}
	return cells, columns
}

// run is cells of a ring that lie side by side along x.
type run struct {
	x, row, depth int
	length        int
	// cell and site number the first of them.
	cell, site int
}

// maxRun bounds the buffer that a run's values are read into.
const maxRun = 1024

// runs yields the cells of a ring in some of its rows. It takes time in proportion to the columns and
// the runs, so a thin ring is cheap however deep it lies.
func (l *lattice) runs(r ring, fromRow, toRow int) iter.Seq[run] {
	return func(yield func(run) bool) {
		nx := l.grid.NX
		began := make([]int, l.grid.NZ+1)
		for row := fromRow; row < toRow; row++ {
			inner, outer := r.inner[row*nx:][:nx], r.outer[row*nx:][:nx]
			cell, site := l.rowStart(row, 0)
			// Runs are open at the depths in (top, floor].
			top, floor := 0, 0
			finish := func(from, to, x int) bool {
				for depth := from + 1; depth <= to; depth++ {
					for start := began[depth]; start < x; start += maxRun {
						if !yield(run{start, row, depth, min(x-start, maxRun), cell - depth*l.grid.Columns() + start, site - depth*l.perBench + start}) {
							return false
						}
					}
				}
				return true
			}
			for x := range nx {
				nextTop, nextFloor := int(inner[x]), int(outer[x])
				if nextFloor <= nextTop {
					nextTop, nextFloor = 0, 0
				}
				if nextTop == top && nextFloor == floor {
					continue
				}
				if !finish(top, min(floor, nextTop), x) || !finish(max(top, nextFloor), floor, x) {
					return
				}
				for depth := nextTop + 1; depth <= min(nextFloor, top); depth++ {
					began[depth] = x
				}
				for depth := max(nextTop, floor) + 1; depth <= nextFloor; depth++ {
					began[depth] = x
				}
				top, floor = nextTop, nextFloor
			}
			if !finish(top, floor, nx) {
				return
			}
		}
	}
}
