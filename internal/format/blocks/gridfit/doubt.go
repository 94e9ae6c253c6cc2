package gridfit

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"pitcrew/pkg/mine/blockmodel"
)

// Sub-blocks whose sizes are not given have centres that fit a grid of some kind, and leave one of three marks on it.
// Each drawing is a line of cells through a whole parent (P) and a divided one (s).
//
//	. P . . s . s     Halves or quarters: the grid's step is half the smallest block, so no two rows are neighbours.
//	. P . s s s       Thirds or fifths: lone rows, all at the middle of a group of three or five cells.
//	P P (s s) P       One size is rare: its rows are off the grid, in a space that the other rows leave for them.

// doubt tests a grid that the rows fit. It fails if they look like sub-blocks, and notes weaker signs in the layout.
func (f *fitting) doubt(l *Layout) error {
	f.doubtEmptyPlanes(l)
	if f.subBlocks && f.inferred == [3]bool{} {
		return nil
	}
	hasOff := slices.Contains(l.Cells, Off)
	if !hasOff && (f.inferred == [3]bool{} || f.Count >= l.Grid.Cells()) {
		f.doubtPlan(l)
		return nil
	}
	filled := occupancyOf(l)
	var lines [3]lineCounts
	var apart []string
	for i := range lines {
		if f.inferred[i] {
			lines[i] = filled.along(i, f.Count)
		}
		if c := &lines[i]; c.pairs >= 3 && 20*c.gaps[1] < c.pairs {
			apart = append(apart, AxisNames[i])
		}
	}
	if slices.ContainsFunc(lines[:], lineCounts.showsHalves) || f.showsOddParts(lines) || hasOff && f.fillsSpaces(l, filled) {
		return fmt.Errorf("its centres are spaced like sub-blocks of several sizes, and not like equal blocks of %s; "+
			"sub-blocks need columns of their sizes, which --sizes can name; if the blocks are equal, %s", l.size(), f.equalRemedy(hasOff))
	}
	if f.digits() > 2 && l.Grid.Cells() > 20*f.Count && f.isScattered() {
		return fmt.Errorf("its centres fit only a nearly empty grid of %v blocks of %s, in which no two columns touch; if they are "+
			"sub-blocks, they need columns of their sizes, which --sizes can name; if the blocks are equal, %s", l.Grid, l.size(),
			f.equalRemedy(false))
	}
	for i := range lines {
		if c := &lines[i]; c.pairs >= 3 && c.gaps[1] == 0 && f.axes[i].occupied < 0.5 {
			return fmt.Errorf("its centres are unevenly spaced along %s, and no two blocks would touch there at a size of %s; if the blocks "+
				"differ in size, they need columns of their sizes, which --sizes can name; if they are equal, %s",
				AxisNames[i], l.size(), f.equalRemedy(false))
		}
	}
	f.doubtPlan(l)
	for i := range lines {
		if abutting, _ := lines[i].inOddParts(2); abutting >= 4 && l.Doubts == nil {
			l.doubtf("its centres along %s are spaced as if some blocks were divided and others whole; if so, they need columns of "+
				"their sizes, which --sizes can name; if all are %s, say so with --block-size", AxisNames[i], l.size())
		}
	}
	if apart != nil && l.Doubts == nil {
		l.doubtf("hardly any two blocks touch along %s at a block size of %s; if that is not the size, state it with --block-size",
			strings.Join(apart, " and "), l.size())
	}
	return nil
}

func (f *fitting) equalRemedy(hasOff bool) string {
	if hasOff {
		return "remove the rows that lie between the others"
	}
	return "give --block-size, and --rotation for a turned grid"
}

func (l *Layout) size() string { return FormatSize(l.Frame.Size) }

// FormatSize writes a block size as the command line takes it.
func FormatSize(s blockmodel.Size) string { return fmt.Sprintf("%.8gx%.8gx%.8g", s.X, s.Y, s.Z) }

func (l *Layout) doubtf(format string, args ...any) {
	l.Doubts = append(l.Doubts, fmt.Sprintf(format, args...))
}

func (f *fitting) doubtEmptyPlanes(l *Layout) {
	var sparse []string
	for i, a := range f.axes {
		if a.occupied < 0.5 {
			sparse = append(sparse, AxisNames[i])
		}
	}
	if sparse != nil {
		l.doubtf("most planes of blocks along %s are empty at a block size of %s; if that is not the size, state it with --block-size",
			strings.Join(sparse, " and "), l.size())
	}
}

// doubtPlan notes rows that could lie on a turned grid as well as on an unturned one.
func (f *fitting) doubtPlan(l *Layout) {
	switch turned := f.stated.Azimuth == nil && l.Frame.Azimuth != 0; {
	case turned && f.width() == 1 && !l.Sized:
		l.doubtf("its rows lie on one diagonal line in plan, taken as a grid that is turned by %g° and is one block wide; "+
			"give --block-size, or --rotation 0 if the grid is not turned", l.Frame.Azimuth)
	case f.width() >= 3 && f.isScattered():
		l.doubtf("its blocks meet at most at their corners, as on a diagonal of the grid of %v blocks of %s; "+
			"if the grid is turned, give --rotation; otherwise state the size with --block-size", l.Grid, l.size())
	}
}

// occupancy has a bit for each cell, which is set if the cell has a row.
type occupancy struct {
	grid blockmodel.Grid
	bits []uint64
}

func occupancyOf(l *Layout) occupancy {
	o := occupancy{l.Grid, make([]uint64, l.Grid.Cells()/64+1)}
	// Most rows are in the same word as the row before, which is then kept in a register.
	at, word := int32(0), uint64(0)
	for _, cell := range l.Cells {
		if cell == Off {
			continue
		}
		if cell>>6 != at {
			o.bits[at], at, word = o.bits[at]|word, cell>>6, 0
		}
		word |= 1 << (cell & 63)
	}
	o.bits[at] |= word
	return o
}

func (o occupancy) has(cell int) bool { return o.bits[cell>>6]>>(cell&63)&1 != 0 }

// oddParts are the odd numbers of parts into which a parent is looked for, and period is their product.
var oddParts = [...]int{3, 5, 7}

const period = 105

// lineCounts describes the lines of cells along an axis. A run is rows in neighbouring cells of a line.
type lineCounts struct {
	// pairs counts the rows that follow another in their line, and gaps the first few distances between them.
	pairs int
	gaps  [5]int
	// These count runs by their places, modulo the period: runs of one row, and the ends of longer ones.
	lone, starts, ends [period]int
	// abutting counts, for each of oddParts, the lone rows that would touch a neighbour if they were whole parents.
	abutting [len(oddParts)][period]int
}

// along studies a sample of the lines, which holds some tens of thousands of rows and does not depend on their order.
func (o occupancy) along(i, rows int) (c lineCounts) {
	const sampleRows, sampleCells, golden = 30_000, 4_000_000, 0x9e3779b97f4a7c15
	n, stride := [3]int{o.grid.NX, o.grid.NY, o.grid.NZ}[i], [3]int{1, o.grid.NX, o.grid.Columns()}[i]
	oneIn := uint64(max(rows/sampleRows, o.grid.Cells()/sampleCells, 1))
	var places []int
	for line := range o.grid.Cells() / n {
		if uint64(line)*golden>>32%oneIn != 0 {
			continue
		}
		places = places[:0]
		for place, cell := 0, line/stride*stride*n+line%stride; place < n; place, cell = place+1, cell+stride {
			if o.has(cell) {
				places = append(places, place)
			}
		}
		c.add(places)
	}
	return c
}

func (c *lineCounts) add(places []int) {
	for j, place := range places {
		before, after := 0, 0 // no neighbour
		if j > 0 {
			before = place - places[j-1]
			c.pairs++
		}
		if j+1 < len(places) {
			after = places[j+1] - place
		}
		if before < len(c.gaps) {
			c.gaps[before]++
		}
		switch {
		case before == 1 && after == 1:
		case after == 1:
			c.starts[place%period]++
		case before == 1:
			c.ends[place%period]++
		default:
			c.lone[place%period]++
			for k, parts := range oddParts {
				if before == parts || after == parts || before == parts/2+1 || after == parts/2+1 {
					c.abutting[k][place%period]++
				}
			}
		}
	}
}

func (c lineCounts) showsHalves() bool {
	return 50*c.gaps[1] < c.gaps[2] && c.gaps[2]+c.gaps[3]+c.gaps[4] >= 2
}

// inOddParts tests whether lone rows lie at the middles of parents of some odd number of cells, and runs fill whole parents,
// with at least so many ends at a parent's side. If so, it counts the lone rows that abut another.
func (c *lineCounts) inOddParts(leastAligned int) (abutting int, ok bool) {
	sum := func(counts *[period]int, first, step int) (total int) {
		for place := first % step; place < period; place += step {
			total += counts[place]
		}
		return total
	}
	for k, parts := range oddParts {
		for middle := range parts {
			lone := sum(&c.lone, middle, parts)
			aligned := sum(&c.starts, middle+parts/2+1, parts) + sum(&c.ends, middle+parts/2, parts)
			// The ground cuts through parents, so that some runs end anywhere.
			if lone > 0 && 5*lone >= 4*sum(&c.lone, 0, 1) && aligned >= leastAligned && 5*aligned >= 3*2*sum(&c.starts, 0, 1) {
				return sum(&c.abutting[k], middle, parts), true
			}
		}
	}
	return 0, false
}

// showsOddParts needs the mark along two axes, or many times along one that has no empty plane. A model that merely
// lacks a bench or a few blocks has neither.
func (f *fitting) showsOddParts(lines [3]lineCounts) bool {
	axes, abutting := 0, 0
	for i := range lines {
		if count, ok := lines[i].inOddParts(4); ok {
			if count >= 4 && f.axes[i].occupied > 0.9 {
				return true
			}
			axes, abutting = axes+1, abutting+count
		}
	}
	return axes >= 2 && abutting > 0
}

// fillsSpaces reports whether most rows that are off the grid lie where it has no rows, as blocks of another size would:
// several to a cell, or exactly between cells.
func (f *fitting) fillsSpaces(l *Layout, filled occupancy) bool {
	if f.Sizes != [3]*blockmodel.Attribute{} {
		return false
	}
	const most = 100_000 // more than so many fail as rows off the grid
	off, larger, near := 0, 0, false
	smaller := map[[3]int]map[[3]float64]bool{}
	for row, cell := range l.Cells {
		if cell != Off {
			continue
		}
		off++
		if off > most {
			return false
		}
		s, ok := f.spaceOf(row)
		if !ok || filled.holdsAny(s.from, s.to) {
			continue
		}
		near = near || filled.holdsAny([3]int{s.from[0] - 4, s.from[1] - 4, s.from[2] - 4}, [3]int{s.to[0] + 4, s.to[1] + 4, s.to[2] + 4})
		switch {
		case s.between > 0:
			larger += s.between
		case smaller[s.from] == nil:
			smaller[s.from] = map[[3]float64]bool{s.at: true}
		default:
			smaller[s.from][s.at] = true
		}
	}
	signs := larger
	for _, places := range smaller {
		if len(places) > 1 {
			signs += len(places)
		}
	}
	return near && signs >= 2 && 2*signs >= off
}

// space is the cells that are nearest to a row which is off the grid.
type space struct {
	at       [3]float64 // in steps from the first plane
	from, to [3]int
	// between counts the axes along which the row is halfway between two planes.
	between int
}

// spaceOf is false for a row that is far away, or that is on a plane along every axis and merely outside the grid.
func (f *fitting) spaceOf(row int) (s space, ok bool) {
	for i, a := range f.axes {
		at := (f.At[i].At(row) - a.first) / a.step
		if !(math.Abs(at) < 1e9) {
			return s, false
		}
		miss := math.Abs(at - math.Round(at))
		s.at[i], s.from[i], s.to[i] = at, int(math.Round(at)), int(math.Round(at))
		if miss > 0.5-tolerance/2 {
			s.from[i], s.to[i], s.between = int(math.Floor(at)), int(math.Ceil(at)), s.between+1
		}
		ok = ok || miss > tolerance
	}
	return s, ok
}

// holdsAny reports whether a box of cells, which may reach beyond the grid, holds a row.
func (o occupancy) holdsAny(from, to [3]int) bool {
	for z := max(from[2], 0); z <= min(to[2], o.grid.NZ-1); z++ {
		for y := max(from[1], 0); y <= min(to[1], o.grid.NY-1); y++ {
			for x := max(from[0], 0); x <= min(to[0], o.grid.NX-1); x++ {
				if o.has(o.grid.Cell(x, y, z)) {
					return true
				}
			}
		}
	}
	return false
}
