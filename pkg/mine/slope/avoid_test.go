package slope

import (
	"testing"

	"pgregory.net/rapid"

	"pitcrew/pkg/mine/blockmodel"
)

func TestAvoidingKeepsExactlyTheCellsThatNeedNothingBarred(t *testing.T) {
	ctx := t.Context()
	rapid.Check(t, func(t *rapid.T) {
		grid := blockmodel.Grid{NX: rapid.IntRange(1, 6).Draw(t, "nx"), NY: rapid.IntRange(1, 5).Draw(t, "ny"), NZ: 5}
		p := &Precedence{Grid: grid, Patterns: []Pattern{OneNine(), {{0, 0, 1}, {2, 0, 2}}}}
		p.Zones = rapid.SliceOfN(rapid.Uint8Max(1), grid.Cells(), grid.Cells()).Draw(t, "zones")
		depths := rapid.SliceOfN(rapid.SampledFrom([]uint16{5, 5, 5, 5, 3, 1, 0}), grid.Columns(), grid.Columns()).Draw(t, "depths")
		pit, err := p.Avoiding(ctx, depths)
		if err != nil {
			t.Fatal(err)
		}
		free := make([]bool, grid.Cells())
		for cell := len(free) - 1; cell >= 0; cell-- {
			free[cell] = grid.Mines(depths, cell)
			for needed := range p.Needs(cell) {
				free[cell] = free[cell] && free[needed]
			}
			if grid.Mines(pit, cell) != free[cell] {
				t.Fatalf("cell %d of pit %v: want mined to be %v", cell, pit, free[cell])
			}
		}
	})
}
