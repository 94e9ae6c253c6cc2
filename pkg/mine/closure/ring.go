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
	// cell is the first of them.
	cell int
}

// maxRun bounds the buffer that a run's values are read into.
const maxRun = 1024

// runs yields the cells of a ring in some of its rows. It takes time in proportion to the columns and
// the runs, so a thin ring is cheap however deep it lies.
func (l *layout) runs(r ring, fromRow, toRow int) iter.Seq[run] {
	return func(yield func(run) bool) {
		t := runFinder{layout: l, began: make([]int, l.grid.NZ+1)}
		for t.row = fromRow; t.row < toRow; t.row++ {
			for _, run := range t.find(r) {
				if !yield(run) {
					return
				}
			}
		}
	}
}

// runFinder finds the runs of one row, moving along x.
type runFinder struct {
	layout *layout
	row    int
	// Runs are open at the depths in (top, floor], and began at these x.
	top, floor int
	began      []int
	found      []run
}

func (t *runFinder) find(r ring) []run {
	nx := t.layout.grid.NX
	inner, outer := r.inner[t.row*nx:][:nx], r.outer[t.row*nx:][:nx]
	t.found = t.found[:0]
	for x := range nx {
		top, floor := int(inner[x]), int(outer[x])
		if floor <= top {
			top, floor = 0, 0
		}
		if top != t.top || floor != t.floor {
			t.move(x, top, floor)
		}
	}
	t.move(nx, 0, 0)
	return t.found
}

// move closes and opens runs at x, so that those in (top, floor] are open.
func (t *runFinder) move(x, top, floor int) {
	t.close(x, t.top, min(t.floor, top))
	t.close(x, max(t.top, floor), t.floor)
	t.open(x, top, min(floor, t.top))
	t.open(x, max(top, t.floor), floor)
	t.top, t.floor = top, floor
}

func (t *runFinder) open(x, top, floor int) {
	for depth := top + 1; depth <= floor; depth++ {
		t.began[depth] = x
	}
}

func (t *runFinder) close(x, top, floor int) {
	for depth := top + 1; depth <= floor; depth++ {
		cell := t.layout.rowStart(t.row, depth)
		for start := t.began[depth]; start < x; start += maxRun {
			t.found = append(t.found, run{start, t.row, depth, min(x-start, maxRun), cell + start})
		}
	}
}

// firstSpot returns the spot of a run's first cell.
func (l *layout) firstSpot(r run) spot {
	return spot{int32(l.paddedStart(r.row) + r.x), int32(r.depth - 1)}
}

// total sums the values of a ring.
func (l *layout) total(r ring, values valuer) (sum int64) {
	buffer := make([]int64, maxRun)
	for run := range l.runs(r, 0, l.rows()) {
		values(buffer[:run.length], run.cell)
		for _, value := range buffer[:run.length] {
			sum += value
		}
	}
	return sum
}

// change is a cell with its values at two steps.
type change struct {
	spot
	cell          int
	before, after int64
}

// changes yields every cell of a ring, with its values at two steps.
func (l *layout) changes(r ring, before, after valuer) iter.Seq[change] {
	return func(yield func(change) bool) {
		old, now := make([]int64, maxRun), make([]int64, maxRun)
		for run := range l.runs(r, 0, l.rows()) {
			before(old[:run.length], run.cell)
			after(now[:run.length], run.cell)
			first := l.firstSpot(run)
			for i := range run.length {
				if !yield(change{first.plus(spot{column: int32(i)}), run.cell + i, old[i], now[i]}) {
					return
				}
			}
		}
	}
}
