package closure

import (
	"math"
	"slices"

	"pitcrew/pkg/mine/blockmodel"
	"pitcrew/pkg/mine/slope"
)

// shortcutLengths are how far shortcuts reach, in cells across.
var shortcutLengths = [...]int{5, 20}

// shortcutBearings is how many directions are searched for a flattest offset.
const shortcutBearings = 32

// shortcuts returns multiples of a pattern's flattest offsets. They add no constraint, since the cells
// between their ends are in the grid and need one another in turn. But ore near a pit's floor pays for
// waste all the way up its wall, and with them flow gets there in a few steps, not in a hundred: trees
// stay shallow and labels low.
func shortcuts(grid blockmodel.Grid, pattern []slope.Offset) []slope.Offset {
	var found []slope.Offset
	for _, length := range shortcutLengths {
		for bearing := range shortcutBearings {
			o, ok := flattest(pattern, 2*math.Pi*float64(bearing)/shortcutBearings)
			if !ok {
				continue
			}
			times := length / max(o.DX, -o.DX, o.DY, -o.DY)
			long := slope.Offset{DX: times * o.DX, DY: times * o.DY, DZ: times * o.DZ}
			if times > 1 && fits(grid, long, 2) && !slices.Contains(found, long) {
				found = append(found, long)
			}
		}
	}
	return found
}

// flattest finds the offset that goes farthest towards a bearing for each bench it climbs, if any
// goes that way at all.
func flattest(pattern []slope.Offset, bearing float64) (best slope.Offset, ok bool) {
	east, north := math.Sincos(bearing)
	farthest := 0.0
	for _, o := range pattern {
		if reach := (east*float64(o.DX) + north*float64(o.DY)) / float64(o.DZ); reach > farthest {
			best, farthest = o, reach
		}
	}
	return best, farthest > 0
}

// fits reports whether an offset, taken a number of times, can lead from one cell of a grid to another.
func fits(grid blockmodel.Grid, o slope.Offset, times int) bool {
	return grid.Contains(times*max(o.DX, -o.DX), times*max(o.DY, -o.DY), times*o.DZ)
}
