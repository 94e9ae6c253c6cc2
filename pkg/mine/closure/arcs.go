package closure

import (
	"slices"

	"pitcrew/pkg/mine/slope"
)

// direction is the way that flow runs: from ore up to the waste that it must pay for, or from waste
// down to the ore that can pay for it.
type direction int32

const (
	upward   direction = 1
	downward direction = -1
)

// arcs holds a lattice's arcs in one direction, as steps from site to site.
type arcs struct {
	direction direction
	// On a grid every site has the same steps. With explicit arcs, block b has steps[first[b]:first[b+1]].
	steps  []int32
	first  []int32
	origin int32
	// With slope zones, step i is an arc only if inZone[zones[lower]*len(steps)+i], where lower is the
	// site at its lower end.
	zones  []uint8
	inZone []bool
}

func (l *lattice) newArcs(d direction, zones []uint8) *arcs {
	a := &arcs{direction: d, origin: int32(l.origin), zones: zones}
	var later []int32
	if l.periods > 1 {
		later = []int32{int32(d) * int32(l.perPeriod)}
	}
	if explicit := l.precedence.Arcs; explicit != nil {
		a.list(explicit, later)
		return a
	}
	for _, o := range slices.Concat(l.offsets, l.shortcuts) {
		a.steps = append(a.steps, int32(d)*int32(o.DX+o.DZ*l.perBench+o.DY*l.perRow))
	}
	a.steps = append(a.steps, later...)
	if zones != nil {
		for _, pattern := range l.precedence.Patterns {
			for i := range a.steps {
				a.inZone = append(a.inZone, i >= len(l.offsets) || slices.Contains(pattern, l.offsets[i]))
			}
		}
	}
	return a
}

// list sorts explicit arcs by the block that they leave, and gives every block the extra steps too.
func (a *arcs) list(explicit *slope.Arcs, extra []int32) {
	blocks := int32(len(explicit.First) - 1)
	each := func(visit func(block, step int32)) {
		for block := range blocks {
			for _, needed := range explicit.Needs[explicit.First[block]:explicit.First[block+1]] {
				if a.direction == upward {
					visit(block, needed-block)
				} else {
					visit(needed, block-needed)
				}
			}
		}
		for _, step := range extra {
			for block := range blocks {
				visit(block, step)
			}
		}
	}
	// Each block's cursor starts one place to the right, and ends as the next block's start.
	cursors := make([]int32, blocks+2)
	each(func(block, _ int32) { cursors[block+2]++ })
	for i := range blocks {
		cursors[i+2] += cursors[i+1]
	}
	a.steps = make([]int32, cursors[blocks+1])
	each(func(block, step int32) {
		a.steps[cursors[block+1]] = step
		cursors[block+1]++
	})
	a.first = cursors[:blocks+1]
}

// from returns the steps that may be arcs from a site.
func (a *arcs) from(site int32) []int32 {
	if a.first == nil {
		return a.steps
	}
	block := uint32(site-a.origin) % uint32(len(a.first)-1)
	return a.steps[a.first[block]:a.first[block+1]]
}

// holds reports whether the i-th step from a site is an arc.
func (a *arcs) holds(site int32, i int) bool {
	if a.zones == nil {
		return true
	}
	if a.direction == downward {
		site += a.steps[i]
	}
	return a.inZone[int(a.zones[site])*len(a.steps)+i]
}

func (l *lattice) zonesBySite() []uint8 {
	if l.precedence.Zones == nil {
		return nil
	}
	zones := make([]uint8, l.sites)
	for row := range l.rows() {
		for depth := 1; depth <= l.grid.NZ; depth++ {
			cell, site := l.rowStart(row, depth)
			copy(zones[site:site+l.grid.NX], l.precedence.Zones[cell%l.grid.Cells():])
		}
	}
	return zones
}
