package closure

import (
	"fmt"
	"math"
	"math/bits"
	"slices"
	"sync"

	"pitcrew/pkg/mine/blockmodel"
	"pitcrew/pkg/mine/internal/strip"
	"pitcrew/pkg/mine/slope"
)

// spot locates a cell: by its column in a grid that has a margin around it, and by the cells above it. An arc is
// the difference between two spots, and need not be stored. The margin is never in play, so an arc that leaves
// the grid needs no test.
type spot struct{ column, above int32 }

func (s spot) plus(step spot) spot { return spot{s.column + step.column, s.above + step.above} }

// site is a spot in half the memory.
type site uint32

func (l *layout) siteOf(s spot) site { return site(s.column)<<(l.depthBits&31) | site(s.above) }

func (l *layout) spotOf(s site) spot {
	return spot{int32(s >> (l.depthBits & 31)), int32(s & (1<<(l.depthBits&31) - 1))}
}

// layout gives a problem's cells their spots.
//
// With more than one period, the grid is repeated for each, and a cell also needs itself in the next
// period. Cells, columns and rows are then numbered through all periods, one after another, and so
// are the depths of a pit.
type layout struct {
	precedence *slope.Precedence
	grid       blockmodel.Grid
	periods    int
	// level is how many times the model was made coarser to give this layout.
	level int

	// table holds the arcs of each cell. It and zones are nil unless there are slope zones.
	table *strip.Table
	zones *zonedWalls
	// offsets is those that any cell has, less those that fit nowhere in the grid.
	offsets []slope.Offset
	// shortcuts are further offsets that those imply, at every cell.
	shortcuts []slope.Offset
	// With the margin: the number of the grid's first column, the strides between columns, and their count.
	origin, perRow, perPeriod, padded int
	// evenStride is how many numbers [layout.evenPlace] gives to a column.
	evenStride int32
	// depthBits is how many bits of a site hold the cells above it.
	depthBits uint8

	// up leads from a cell to those it needs, and down to those that need it.
	up, down func() *arcs
	// coarse is nil until [layout.coarser] makes it.
	coarse     *layout
	coarsening sync.Mutex

	forests   spares[*forest]
	evenBytes spares[[]uint8]
	sums      spares[[]int64]
}

// newLayout takes a valid precedence.
func newLayout(precedence *slope.Precedence, periods int) (*layout, error) {
	grid := precedence.Grid
	l := &layout{precedence: precedence, grid: grid, periods: periods, table: strip.Of(precedence)}
	if l.table == nil && precedence.Zones != nil {
		l.table = strip.ByZone(grid, precedence.Patterns, precedence.Zones)
	}
	if l.table != nil {
		l.zones = newZonedWalls(grid, l.table)
		l.offsets, l.shortcuts = fitting(grid, l.table.Offsets), shortcuts(grid, l.zones.steepest)
	} else if precedence.Arcs == nil {
		l.offsets = fitting(grid, precedence.Patterns[0])
		l.shortcuts = shortcuts(grid, l.offsets)
	}
	var pad slope.Offset
	for _, o := range slices.Concat(l.offsets, l.shortcuts) {
		pad = slope.Offset{DX: max(pad.DX, o.DX, -o.DX), DY: max(pad.DY, o.DY, -o.DY), DZ: max(pad.DZ, o.DZ)}
	}
	l.depthBits = uint8(bits.Len(uint(grid.NZ - 1)))
	l.evenStride = int32(grid.NZ + pad.DZ)
	l.perRow = grid.NX + pad.DX
	l.perPeriod = l.perRow * (grid.NY + pad.DY)
	l.origin = pad.DX + pad.DY*l.perRow
	if periods > 1 {
		l.origin = max(l.origin, l.perPeriod)
	}
	l.padded = 2*l.origin + periods*l.perPeriod
	if l.padded<<l.depthBits > math.MaxUint32 || max(l.padded, periods*grid.Cells()) >= math.MaxInt32 {
		return nil, fmt.Errorf("grid %v is too large, with the margin that its slopes need and %d period(s); use larger blocks", grid, periods)
	}

	l.up = sync.OnceValue(func() *arcs { return l.newArcs(upward) })
	l.down = sync.OnceValue(func() *arcs { return l.newArcs(downward) })
	return l, nil
}

// fitting lists, each once, the offsets that can lead from one cell of a grid to another.
func fitting[O slope.Offset | strip.Offset](grid blockmodel.Grid, offsets []O) (fit []slope.Offset) {
	seen := map[O]bool{}
	for _, o := range offsets {
		if !seen[o] && fits(grid, slope.Offset(o), 1) {
			seen[o], fit = true, append(fit, slope.Offset(o))
		}
	}
	return fit
}

func (l *layout) rows() int    { return l.periods * l.grid.NY }
func (l *layout) columns() int { return l.rows() * l.grid.NX }

// rowStart returns the cell that begins a row at a depth.
func (l *layout) rowStart(row, depth int) int {
	period, y := divide(row, l.grid.NY)
	return period*l.grid.Cells() + l.grid.Cell(0, y, l.grid.NZ-depth)
}

// paddedStart returns the number, with the margin, of the column that begins a row.
func (l *layout) paddedStart(row int) int {
	period, y := divide(row, l.grid.NY)
	return l.origin + period*l.perPeriod + y*l.perRow
}

// locate finds the cell at a spot, and its position in a pit.
func (l *layout) locate(s spot) (cell, column int, depth uint16) {
	period, rest := divide(int(s.column)-l.origin, l.perPeriod)
	y, x := divide(rest, l.perRow)
	depth = uint16(s.above) + 1
	return period*l.grid.Cells() + l.grid.Cell(x, y, l.grid.NZ-int(depth)), (period*l.grid.NY+y)*l.grid.NX + x, depth
}

// divide works in 32 bits, which is quicker, and which every site fits.
func divide(a, b int) (quotient, remainder int) {
	return int(uint32(a) / uint32(b)), int(uint32(a) % uint32(b))
}

// bounds fills in the pits that a problem leaves out.
func (l *layout) bounds(inner, outer blockmodel.Pit) ring {
	if inner == nil {
		inner = make(blockmodel.Pit, l.columns())
	}
	if outer == nil {
		outer = slices.Repeat(l.grid.FullPit(), l.periods)
	}
	return ring{inner, outer}
}

// spares keeps large working arrays for the next solve. Unlike a sync.Pool it never holds more of
// them than were once in use together.
type spares[T any] struct {
	mu   sync.Mutex
	idle []T
}

func (s *spares[T]) take(fresh func() T) T {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.idle) == 0 {
		return fresh()
	}
	spare := s.idle[len(s.idle)-1]
	s.idle = s.idle[:len(s.idle)-1]
	return spare
}

func (s *spares[T]) put(spare T) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.idle = append(s.idle, spare)
}
