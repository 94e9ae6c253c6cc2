// Package blockmodel describes a deposit as a regular grid of blocks, and a pit as a depth in each
// of the grid's columns.
package blockmodel

import "fmt"

const (
	// MaxCells is the most cells a grid may have. Solvers number cells, and a margin around them,
	// in 32 bits.
	MaxCells = 1_500_000_000
	// MaxBenches is the tallest grid: a pit's depth is kept in 16 bits.
	MaxBenches = 1<<16 - 1
)

// Grid is the extent of a model in cells. Cells are numbered x fastest, then y, lowest bench first.
type Grid struct {
	NX, NY, NZ int
}

// Size is the extent of one block along each axis of its grid.
type Size struct {
	X, Y, Z float64
}

// Cells is the number of cells, air included.
func (g Grid) Cells() int { return g.NX * g.NY * g.NZ }

// Columns is the number of cells on one bench.
func (g Grid) Columns() int { return g.NX * g.NY }

// Cell numbers the cell at (x, y, z).
func (g Grid) Cell(x, y, z int) int { return x + g.NX*(y+g.NY*z) }

// Locate is the inverse of [Grid.Cell].
func (g Grid) Locate(cell int) (x, y, z int) {
	return cell % g.NX, cell / g.NX % g.NY, cell / g.Columns()
}

// Contains reports whether (x, y, z) lies in the grid.
func (g Grid) Contains(x, y, z int) bool {
	return x >= 0 && x < g.NX && y >= 0 && y < g.NY && z >= 0 && z < g.NZ
}

// Validate reports a grid that is empty, or larger than [MaxCells] or [MaxBenches] allow.
func (g Grid) Validate() error {
	switch {
	case g.NX < 1 || g.NY < 1 || g.NZ < 1:
		return fmt.Errorf("grid %v needs at least one cell along each axis", g)
	case g.NZ > MaxBenches:
		return fmt.Errorf("grid %v has more than the %d benches allowed", g, MaxBenches)
	case float64(g.NX)*float64(g.NY)*float64(g.NZ) > MaxCells:
		return fmt.Errorf("grid %v has more than the %d cells allowed", g, MaxCells)
	}
	return nil
}

// String formats the grid as NXxNYxNZ.
func (g Grid) String() string { return fmt.Sprintf("%dx%dx%d", g.NX, g.NY, g.NZ) }
