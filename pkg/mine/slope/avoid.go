package slope

import (
	"context"
	"slices"

	"pitcrew/pkg/mine/blockmodel"
)

// Avoiding returns the largest pit that obeys the patterns and goes no deeper than the given depths,
// which need not obey them. The precedence must have patterns, not arcs.
func (p *Precedence) Avoiding(ctx context.Context, depths blockmodel.Pit) (blockmodel.Pit, error) {
	g, pit := p.Grid, slices.Clone(depths)
	for depth := 1; depth <= g.NZ; depth++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for column, allowed := range pit {
			x, y, z := column%g.NX, column/g.NX, g.NZ-depth
			barred := func(o Offset) bool {
				return g.Contains(x+o.DX, y+o.DY, z+o.DZ) && int(pit[column+o.DX+o.DY*g.NX]) < depth-o.DZ
			}
			if int(allowed) >= depth && slices.ContainsFunc(p.patternAt(g.Cell(x, y, z)), barred) {
				pit[column] = uint16(depth - 1)
			}
		}
	}
	return pit, nil
}
