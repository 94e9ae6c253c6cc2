package closure

import (
	"context"
	"slices"

	"pitcrew/internal/sys/parallel"
	"pitcrew/pkg/mine/blockmodel"
	"pitcrew/pkg/mine/internal/strip"
	"pitcrew/pkg/mine/slope"
)

// fit makes of any depths a pit that obeys the slopes, cutting them to a ring first.
func (l *layout) fit(depths blockmodel.Pit, r ring) blockmodel.Pit {
	pit := make(blockmodel.Pit, len(depths))
	for column, depth := range depths {
		pit[column] = min(max(depth, r.inner[column]), r.outer[column])
	}
	l.layBack(pit, r.inner)
	return pit
}

// layBack deepens a pit, in place, as little as will make it obey the slopes. It must hold valid, a
// pit that does; only the columns that differ from that cost any work.
func (l *layout) layBack(pit, valid blockmodel.Pit) {
	n := l.grid.Columns()
	for start := 0; start < len(pit); start += n {
		now := pit[start:][:n]
		if start > 0 {
			for column, earlier := range pit[start-n:][:n] {
				now[column] = max(now[column], earlier)
			}
		}
		switch {
		case l.precedence.Arcs != nil:
			addNeeded(l.precedence.Arcs, now, valid[start:][:n])
		case l.zones != nil:
			addCones(l.grid, now, valid[start:][:n], l.zones.steepest, l.zones)
		default:
			addCones(l.grid, now, valid[start:][:n], l.offsets, nil)
		}
	}
}

func addNeeded(explicit *slope.Arcs, pit, valid blockmodel.Pit) {
	var added []int32
	for block := range pit {
		if pit[block] > valid[block] {
			added = append(added, int32(block))
		}
	}
	for i := 0; i < len(added); i++ {
		for _, needed := range explicit.Needs[explicit.First[added[i]]:explicit.First[added[i]+1]] {
			if pit[needed] == 0 {
				pit[needed], added = 1, append(added, needed)
			}
		}
	}
}

// addCones is layBack on a grid, whose cells all have one pattern and, unless zones is nil, the arcs of a table too. It
// takes the deepest columns first, so each is taken once.
func addCones(grid blockmodel.Grid, pit, valid blockmodel.Pit, pattern slope.Pattern, zones *zonedWalls) {
	byDepth := make([][]int32, grid.NZ+1)
	for column, depth := range pit {
		if depth > valid[column] {
			byDepth[depth] = append(byDepth[depth], int32(column))
		}
	}
	require := func(x, y, depth int) {
		if uint(x) < uint(grid.NX) && uint(y) < uint(grid.NY) && depth > int(pit[x+y*grid.NX]) {
			pit[x+y*grid.NX], byDepth[depth] = uint16(depth), append(byDepth[depth], int32(x+y*grid.NX))
		}
	}
	for floor := grid.NZ; floor > 0; floor-- {
		for _, column := range byDepth[floor] {
			y, x := divide(int(column), grid.NX)
			if int(pit[column]) != floor {
				continue // deepened since, and taken then
			}
			for _, o := range pattern {
				require(x+o.DX, y+o.DY, floor-o.DZ)
			}
			if zones != nil {
				zones.beyondSteepest(x, y, floor, int(valid[column]), require)
			}
		}
	}
}

// zonedWalls says which arcs of a table can reach beyond the steepest cone, which every cell needs. The cone on a
// column's floor holds all that most of the column's cells need.
type zonedWalls struct {
	table    *strip.Table
	steepest slope.Pattern
	// leads is by offset: how many benches it ends below the steepest cone. It adds nothing for a cell that is at
	// least so far above the floor.
	leads    []int
	mostLead int
}

// beyondSteepest gives require the cells that a column needs, from its floor up to a depth, outside the steepest cone.
func (w *zonedWalls) beyondSteepest(x, y, floor, top int, require func(x, y, depth int)) {
	// Of cells with the same arcs, one above another, the lowest needs the most.
	var below *strip.Strip
	for depth := floor; depth > max(top, floor-w.mostLead); depth-- {
		s := w.table.At(x, y, w.table.Grid.NZ-depth)
		if s == below {
			continue
		}
		below = s
		leads, over := w.leads, floor-depth
		for i, number := range s.Offsets {
			if leads[number] > over && s.Has(x, i) {
				o := &w.table.Offsets[number]
				require(x+o.DX, y+o.DY, depth-o.DZ)
			}
		}
	}
}

func newZonedWalls(grid blockmodel.Grid, table *strip.Table) *zonedWalls {
	w := &zonedWalls{table: table, steepest: fitting(grid, table.Everywhere), leads: make([]int, len(table.Offsets))}
	// rise is the height of the cone over a column. It takes only steps towards that column, which cannot leave the grid.
	rises := map[[2]int]int{{0, 0}: 0}
	var rise func(dx, dy int) int
	rise = func(dx, dy int) int {
		least, known := rises[[2]int{dx, dy}]
		if known {
			return least
		}
		least = 2 * grid.NZ
		for _, o := range w.steepest {
			if (o.DX != 0 || o.DY != 0) && o.DX*(dx-o.DX) >= 0 && o.DY*(dy-o.DY) >= 0 {
				least = min(least, o.DZ+rise(dx-o.DX, dy-o.DY))
			}
		}
		rises[[2]int{dx, dy}] = least
		return least
	}
	for number, o := range table.Offsets {
		w.leads[number] = rise(o.DX, o.DY) - o.DZ
		w.mostLead = max(w.mostLead, w.leads[number])
	}
	return w
}

// sky returns the largest pit in a ring that adds only cells worth nothing, at any of the given
// values, to the inner pit: in practice, the air. Mining it is free, so solvers can leave it out.
func (l *layout) sky(ctx context.Context, r ring, threads int, values ...valuer) (blockmodel.Pit, error) {
	if l.precedence.Arcs != nil || l.periods > 1 {
		return r.inner, nil
	}
	// Seen upside down, what lies under the sky is a pit too, and the smallest one is wanted.
	ground := make(blockmodel.Pit, len(r.inner))
	err := parallel.Each(ctx, threads, l.rows(), func(row int) error {
		l.findGround(r, row, ground[row*l.grid.NX:][:l.grid.NX], values)
		return nil
	})
	if err != nil {
		return nil, err
	}
	mirrored := make(slope.Pattern, len(l.offsets))
	for i, o := range l.offsets {
		mirrored[i] = slope.Offset{DX: -o.DX, DY: -o.DY, DZ: o.DZ}
	}
	addCones(l.grid, ground, l.grid.EmptyPit(), mirrored, nil)

	sky := slices.Clone(r.inner)
	for column, height := range ground {
		sky[column] = max(sky[column], uint16(l.grid.NZ)-height)
	}
	return sky, nil
}

// findGround sets the height, in each column of a row, of the first cell under the inner pit that has
// a value or is outside the ring.
func (l *layout) findGround(r ring, row int, heights []uint16, values []valuer) {
	nx, nz := l.grid.NX, l.grid.NZ
	inner, outer := r.inner[row*nx:][:nx], r.outer[row*nx:][:nx]
	// Columns outside [left, right) are done.
	left, right, buffer := 0, nx, make([]int64, nx)
	for depth := 1; depth <= nz && left < right; depth++ {
		cell := l.rowStart(row, depth)
		for _, read := range values {
			read(buffer[left:right], cell+left)
			for x := left; x < right; x++ {
				if heights[x] == 0 && depth > int(inner[x]) && (buffer[x] != 0 || depth > int(outer[x])) {
					heights[x] = uint16(nz - depth + 1)
				}
			}
		}
		for left < right && heights[left] > 0 {
			left++
		}
		for left < right && heights[right-1] > 0 {
			right--
		}
	}
}

// dropSky turns a pit that holds all the sky into the smallest of the same value. The result holds
// valid, a pit that obeys the slopes and lies within it.
func (l *layout) dropSky(pit, sky, valid blockmodel.Pit) blockmodel.Pit {
	skyless := slices.Clone(valid)
	for column, depth := range pit {
		if depth > sky[column] {
			skyless[column] = depth
		}
	}
	if !slices.Equal(skyless, pit) {
		l.layBack(skyless, valid)
	}
	return skyless
}
