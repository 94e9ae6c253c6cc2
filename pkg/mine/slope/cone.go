package slope

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"pitcrew/pkg/mine/blockmodel"
)

const (
	// MaxBenches is the most benches that a cone may look up.
	MaxBenches = 100
	// maxReach bounds a cone's radius in blocks, and with it the work of building one.
	maxReach = 200
	// onSlope lets a centre that lies on the slope count as on it, whichever way the tangent rounds.
	onSlope = 1 + 1e-9
)

// OneFive is the pattern of the block above and the four that share a face with it.
func OneFive() Pattern {
	return Pattern{{0, 0, 1}, {0, -1, 1}, {-1, 0, 1}, {1, 0, 1}, {0, 1, 1}}
}

// OneNine is the pattern of the block above and the eight around it.
func OneNine() Pattern {
	return append(OneFive(), Offset{-1, -1, 1}, Offset{1, -1, 1}, Offset{-1, 1, 1}, Offset{1, 1, 1})
}

// Cone builds the pattern that holds walls to a rose of angles, looking the given number of benches
// up. An offset is in the cone when its centre is on or above the slope in its direction; one that
// is the sum of two lower ones is implied by them, and dropped. This is the minimum search pattern
// of Caccetta and Giannini (1988). Cubes at 45° and 8 benches keep 17 offsets.
func Cone(rose Rose, size blockmodel.Size, benches int) (Pattern, error) {
	if err := rose.Validate(); err != nil {
		return nil, err
	}
	if benches < 1 || benches > MaxBenches {
		return nil, fmt.Errorf("a slope cannot look %d benches up; use 1 to %d", benches, MaxBenches)
	}
	if !(size.X > 0 && size.Y > 0 && size.Z > 0) {
		return nil, errors.New("a block's size must be above zero along each axis")
	}
	rose = rose.sorted()
	flattest := slices.MinFunc(rose, func(a, b Wall) int { return cmp.Compare(a.Angle, b.Angle) }).Angle
	run := size.Z / math.Tan(radians(flattest)) * onSlope
	if reach := run * float64(benches) / min(size.X, size.Y); !(reach <= maxReach) {
		return nil, fmt.Errorf("a slope of %g° over %d benches reaches %.0f blocks sideways, and the limit is %d; "+
			"give the angle in degrees, or use fewer benches", flattest, benches, reach, maxReach)
	}
	radii := func(dz int) (rx, ry int) { return int(run * float64(dz) / size.X), int(run * float64(dz) / size.Y) }
	floor := newConeFloor(rose, size, radii, benches)

	var pattern Pattern
	for dz := 1; dz <= benches; dz++ {
		lower := pattern
		rx, ry := radii(dz)
		for dy := -ry; dy <= ry; dy++ {
			for dx := -rx; dx <= rx; dx++ {
				completes := func(o Offset) bool { return floor.holds(dx-o.DX, dy-o.DY, dz-o.DZ) }
				if floor.holds(dx, dy, dz) && !slices.ContainsFunc(lower, completes) {
					pattern = append(pattern, Offset{dx, dy, dz})
				}
			}
		}
	}
	slices.SortStableFunc(pattern, func(a, b Offset) int {
		return cmp.Or(a.DZ-b.DZ, a.DX*a.DX+a.DY*a.DY-b.DX*b.DX-b.DY*b.DY)
	})
	return pattern, nil
}

// coneFloor holds the height of a cone's surface, in benches, over each column around its tip.
type coneFloor struct {
	rx, ry  int
	heights []float64
}

func newConeFloor(rose Rose, size blockmodel.Size, radii func(dz int) (rx, ry int), benches int) coneFloor {
	var f coneFloor
	f.rx, f.ry = radii(benches)
	for dy := -f.ry; dy <= f.ry; dy++ {
		for dx := -f.rx; dx <= f.rx; dx++ {
			east, north := float64(dx)*size.X, float64(dy)*size.Y
			angle := rose.angleAt(degrees(math.Atan2(east, north)))
			f.heights = append(f.heights, math.Hypot(east, north)*math.Tan(radians(angle))/size.Z/onSlope)
		}
	}
	return f
}

func (f coneFloor) holds(dx, dy, dz int) bool {
	return max(dx, -dx) <= f.rx && max(dy, -dy) <= f.ry && f.heights[dx+f.rx+(dy+f.ry)*(2*f.rx+1)] <= float64(dz)
}

// Within drops the offsets that leave the grid from every cell. The cell directly above stays.
func (p Pattern) Within(grid blockmodel.Grid) Pattern {
	return slices.DeleteFunc(slices.Clone(p), func(o Offset) bool {
		return max(o.DX, -o.DX) >= grid.NX || max(o.DY, -o.DY) >= grid.NY || o.DZ >= max(grid.NZ, 2)
	})
}
