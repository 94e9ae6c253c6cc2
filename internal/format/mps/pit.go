package mps

import (
	"io"
	"slices"

	"pitcrew/pkg/mine/slope"
)

// WritePit writes an ultimate pit problem, given each cell's value. Its optimum is minus the pit's value.
func WritePit(w io.Writer, precedence *slope.Precedence, values []float64) error {
	m := begin(w, "pit",
		"The objective is minus the value. The grid is "+precedence.Grid.String()+"; its cells count from 1, x fastest, lowest bench first.",
		"x_A is 1 if cell A is mined. need_A_B says that cell A needs cell B.")
	var buffer []int
	needs := func(cell int) []int { // without repeats or the cell itself, which would repeat an entry
		buffer = slices.AppendSeq(buffer[:0], precedence.Needs(cell))
		slices.Sort(buffer)
		return slices.DeleteFunc(slices.Compact(buffer), func(needed int) bool { return needed == cell })
	}
	// A column lists all its rows at once, so each cell must also know the cells that need it.
	neededBy := make([][]int32, len(values))
	for cell := range values {
		for _, needed := range needs(cell) {
			m.row('L', name{"need", cell, needed})
			neededBy[needed] = append(neededBy[needed], int32(cell))
		}
	}
	m.integers()
	for cell, value := range values {
		x := one("x", cell)
		m.entry(x, objective, -value)
		for _, needed := range needs(cell) {
			m.entry(x, name{"need", cell, needed}, 1)
		}
		for _, below := range neededBy[cell] {
			m.entry(x, name{"need", int(below), cell}, -1)
		}
	}
	m.reals()
	m.limits()
	m.bounds()
	for cell := range values {
		m.atMostOne(one("x", cell))
	}
	return m.end()
}
