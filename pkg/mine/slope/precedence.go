// Package slope says which blocks must be mined before which: a pattern of offsets that holds the
// walls to an angle, or arcs given one by one.
package slope

import (
	"iter"

	"pitcrew/pkg/mine/blockmodel"
)

// Offset leads from a cell to one that must be mined before it, DZ benches higher.
type Offset struct {
	DX, DY, DZ int
}

// Pattern is a set of offsets, nearest first. It always holds the cell directly above.
type Pattern []Offset

// Precedence relates the cells of a grid. Either Patterns or Arcs is set.
type Precedence struct {
	Grid blockmodel.Grid
	// Patterns holds one pattern for each slope zone. Offsets that leave the grid are dropped.
	Patterns []Pattern
	// Zones picks each cell's pattern. It is nil when one pattern serves the whole grid.
	Zones []uint8
	// Arcs relates blocks that have no geometry. Grid is then one row of one bench.
	Arcs *Arcs
}

// Arcs lists what each block needs: block b needs Needs[First[b]:First[b+1]]. Repeated arcs and
// cycles are allowed.
type Arcs struct {
	First []int32
	Needs []int32
}

// Uniform applies one pattern to every cell of a grid.
func Uniform(grid blockmodel.Grid, pattern Pattern) *Precedence {
	return &Precedence{Grid: grid, Patterns: []Pattern{pattern}}
}

// Explicit relates blocks by the given arcs alone.
func Explicit(arcs *Arcs) *Precedence {
	return &Precedence{Grid: blockmodel.Grid{NX: len(arcs.First) - 1, NY: 1, NZ: 1}, Arcs: arcs}
}

// Needs yields the cells that a cell directly needs mined before it.
func (p *Precedence) Needs(cell int) iter.Seq[int] {
	return func(yield func(int) bool) {
		if p.Arcs != nil {
			for _, needed := range p.Arcs.Needs[p.Arcs.First[cell]:p.Arcs.First[cell+1]] {
				if !yield(int(needed)) {
					return
				}
			}
			return
		}
		x, y, z := p.Grid.Locate(cell)
		for _, o := range p.patternAt(cell) {
			if p.Grid.Contains(x+o.DX, y+o.DY, z+o.DZ) && !yield(p.Grid.Cell(x+o.DX, y+o.DY, z+o.DZ)) {
				return
			}
		}
	}
}

func (p *Precedence) patternAt(cell int) Pattern {
	if p.Zones == nil {
		return p.Patterns[0]
	}
	return p.Patterns[p.Zones[cell]]
}
