package closure

import (
	"math"
	"slices"

	"pitcrew/pkg/mine/internal/strip"
	"pitcrew/pkg/mine/slope"
)

// direction is the way that flow runs: from ore up to the waste that it must pay for, or from waste
// down to the ore that can pay for it.
type direction int32

const (
	upward   direction = 1
	downward direction = -1
)

// Roots are let in by batches. Where flow is absorbed at once, the best batch is one whose nodes fit a core's own cache. Where
// a ring nearly breaks even, small batches leave the last roots a long way to go, which costs more than the cache saves.
const rootsBetweenCuts, rootsNearBreakEven = 1 << 14, 1 << 17

// arcs holds a layout's arcs in one direction.
type arcs struct {
	layout    *layout
	direction direction
	// rootsAtOnce is how many roots a forest with these arcs lets in at a time, unless it is told otherwise.
	rootsAtOnce int
	// On a grid every cell has the same steps from spot to spot. If [layout.hasJumps], jumps holds them again.
	// With explicit arcs there are only jumps, and block b has jumps[first[b]:first[b+1]].
	steps        []spot
	jumps, first []int32
	// With slope zones, a cell has its offsets in a table, and then the steps above.
	table        *strip.Table
	stepByOffset []spot
	jumpByOffset []int32
}

func (l *layout) newArcs(d direction) *arcs {
	a := &arcs{layout: l, direction: d, rootsAtOnce: rootsNearBreakEven}
	var later []spot
	if l.periods > 1 {
		later = []spot{{column: int32(int(d) * l.perPeriod)}}
	}
	switch {
	case l.precedence.Arcs != nil:
		a.list(l.precedence.Arcs, l.jumps(later))
		return a
	case l.table != nil:
		a.steps = append(l.steps(d, l.shortcuts), later...)
		a.takeTable(l.table)
	default:
		// With the longest arcs first, flow follows the walls, which is where most of it must end. That
		// saves about a fifth of the scans.
		a.steps = slices.Concat(later, l.steps(d, l.offsets), l.steps(d, l.shortcuts))
		slices.Reverse(a.steps)
	}
	a.jumps, a.jumpByOffset = l.jumps(a.steps), l.jumps(a.stepByOffset)
	return a
}

// unguided returns the arcs for a ring that no guess has narrowed. Its flow may end anywhere, so the short arcs go
// first, and all roots take their turns together: paths would otherwise grow twice as long.
func (a arcs) unguided() *arcs {
	l := a.layout
	a.rootsAtOnce = math.MaxInt
	if a.first == nil && a.table == nil {
		a.steps = slices.Clone(a.steps)
		slices.Reverse(a.steps[:len(l.offsets)+len(l.shortcuts)])
		a.jumps = l.jumps(a.steps)
	}
	return &a
}

func (l *layout) step(d direction, o slope.Offset) spot {
	return spot{int32(int(d) * (o.DX + o.DY*l.perRow)), int32(-int(d) * o.DZ)}
}

func (l *layout) steps(d direction, offsets []slope.Offset) (steps []spot) {
	for _, o := range offsets {
		steps = append(steps, l.step(d, o))
	}
	return steps
}

func (l *layout) jumps(steps []spot) (jumps []int32) {
	for i := 0; i < len(steps) && l.hasJumps(); i++ {
		jumps = append(jumps, l.jump(steps[i]))
	}
	return jumps
}

func (a *arcs) takeTable(table *strip.Table) {
	if a.direction == downward {
		table = table.Reversed()
	}
	// An offset that fits nowhere could lead beyond the margin. It becomes a step of 0, which no search can take.
	a.table, a.stepByOffset = table, make([]spot, len(table.Offsets))
	for i, o := range table.Offsets {
		if fits(a.layout.grid, slope.Offset(o), 1) {
			a.stepByOffset[i] = a.layout.step(a.direction, slope.Offset(o))
		}
	}
}

// list sorts explicit arcs by the block that they leave, and gives every block the extra jumps too.
func (a *arcs) list(explicit *slope.Arcs, extra []int32) {
	blocks := int32(len(explicit.First) - 1)
	each := func(visit func(block, jump int32)) {
		for block := range blocks {
			for _, needed := range explicit.Needs[explicit.First[block]:explicit.First[block+1]] {
				if a.direction == upward {
					visit(block, needed-block)
				} else {
					visit(needed, block-needed)
				}
			}
		}
		for _, jump := range extra {
			for block := range blocks {
				visit(block, jump)
			}
		}
	}
	// Each block's cursor starts one place to the right, and ends as the next block's start.
	cursors := make([]int32, blocks+2)
	each(func(block, _ int32) { cursors[block+2]++ })
	for i := range blocks {
		cursors[i+2] += cursors[i+1]
	}
	a.jumps = make([]int32, cursors[blocks+1])
	each(func(block, jump int32) {
		a.jumps[cursors[block+1]] = jump
		cursors[block+1]++
	})
	a.first = cursors[:blocks+1]
}

// from returns the range of a cell's steps and jumps. It leaves out those that a table gives it.
func (a *arcs) from(s spot) (first, end int) {
	if a.first == nil {
		return 0, len(a.steps)
	}
	block := uint32(s.column)
	if a.layout.periods > 1 {
		block %= uint32(len(a.first) - 1)
	}
	return int(a.first[block]), int(a.first[block+1])
}

func (a *arcs) step(i int) spot {
	if a.first == nil {
		return a.steps[i]
	}
	return spot{column: a.jumps[i]}
}

// stripAt returns the strip of a cell, and its x.
func (a *arcs) stripAt(s spot) (_ *strip.Strip, x int) {
	l := a.layout
	column := int(s.column) - l.origin
	if l.periods > 1 {
		_, column = divide(column, l.perPeriod)
	}
	y, x := divide(column, l.perRow)
	return a.table.At(x, y, l.grid.NZ-1-int(s.above)), x
}
