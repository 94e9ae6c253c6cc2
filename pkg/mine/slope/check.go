package slope

import (
	"fmt"

	"pitcrew/pkg/mine/blockmodel"
)

// Check reports a pit that does not fit the grid, or the first cell that it mines without a cell that
// is needed before it. It goes cell by cell, sharing no shortcut with any solver.
func (p *Precedence) Check(pit blockmodel.Pit) error {
	grid := p.Grid
	if len(pit) != grid.Columns() || !pit.Within(grid.FullPit()) {
		return fmt.Errorf("the pit does not fit the grid %v", grid)
	}
	for cell := range grid.Mined(pit) {
		for needed := range p.Needs(cell) {
			if !grid.Mines(pit, needed) {
				return fmt.Errorf("the pit breaks the slopes: it mines cell %d but not cell %d, which must go first", cell, needed)
			}
		}
	}
	return nil
}
