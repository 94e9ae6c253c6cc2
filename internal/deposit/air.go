package deposit

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"pitcrew/internal/format/geometry"
	"pitcrew/internal/sys/parallel"
	"pitcrew/pkg/mine/blockmodel"
)

// air is the depth of the air over a column. A model that lists every cell writes air as a mass or a value of 0.
func (d *Deposit) air(column int) uint16 {
	values := d.Terms.Value
	return d.airAbove(column, func(parcel int) bool {
		return (d.Tonnes != nil || values != nil) && isNothing(d.Tonnes, parcel) && isNothing(values, parcel)
	})
}

// isNothing reports whether an attribute, which may be nil, has no entry for a parcel other than 0.
func isNothing(a *blockmodel.Attribute, parcel int) bool {
	return a == nil || !(math.Abs(a.At(parcel)) > 0)
}

// airAbove is the depth of the air over a column's rock. That is the cells that hold no parcel under the ground, or only
// such as the test takes for air.
func (r *Model) airAbove(column int, isAir func(parcel int) bool) uint16 {
	b := r.Blocks
	for z := b.Grid.NZ - 1; z >= 0; z-- {
		cell := column + z*b.Grid.Columns()
		for parcel := b.FirstParcel(cell); parcel < b.FirstParcel(cell+1); parcel++ {
			if r.isInTheGround(parcel) && !isAir(parcel) {
				return uint16(b.Grid.NZ - 1 - z)
			}
		}
	}
	return uint16(b.Grid.NZ)
}

// isInTheGround reports whether any of a parcel lies in the ground.
func (r *Model) isInTheGround(parcel int) bool {
	b := r.Blocks
	return b.IsListed(parcel) && r.underground(parcel, true) > 0 || b.Filled != nil && b.Filled.At(parcel) > 0
}

// Air is the depth of the air over each column.
func (d *Deposit) Air() blockmodel.Pit {
	const spanColumns = 1 << 12
	return slices.Concat(parallel.Spans(d.threads, d.Grid.Columns(), spanColumns, func(from, to int) (air blockmodel.Pit) {
		for column := from; column < to; column++ {
			air = append(air, d.air(column))
		}
		return air
	})...)
}

// EdgesTouched completes a warning about a pit that mines rock at the model's limits, or is "".
func (d *Deposit) EdgesTouched(pit blockmodel.Pit) string {
	if !d.HasGeometry() {
		return ""
	}
	g := d.Grid
	var touched, advice []string
	for _, side := range []struct {
		name                  string
		across, first, n, gap int
	}{
		{"west", g.NX, 0, g.NY, g.NX}, {"east", g.NX, g.NX - 1, g.NY, g.NX},
		{"south", g.NY, 0, g.NX, 1}, {"north", g.NY, g.Columns() - g.NX, g.NX, 1},
	} {
		for i := 0; i < side.n && side.across > 1; i++ {
			if column := side.first + i*side.gap; pit[column] > 0 && pit[column] > d.air(column) {
				touched = append(touched, side.name+" side")
				break
			}
		}
	}
	if d.bordersEmptyColumn(pit) {
		touched = append(touched, "edge at columns without rows")
	}
	if touched != nil {
		advice = append(advice, "waste beyond a side is not counted")
	}
	for column, depth := range pit {
		if int(depth) == g.NZ && g.NZ > 1 && depth > d.air(column) {
			touched, advice = append(touched, "floor"), append(advice, "there may be ore below")
			break
		}
	}
	if touched == nil {
		return ""
	}
	return fmt.Sprintf("touches the model's %s: %s; extend the model", strings.Join(touched, ", "), strings.Join(advice, ", and "))
}

// bordersEmptyColumn reports whether a pit mines rock next to a column without any, where the model has a side just as
// at the end of its grid.
func (d *Deposit) bordersEmptyColumn(pit blockmodel.Pit) bool {
	g := d.Grid
	for column, empty := range d.Blocks.EmptyColumns() {
		x, y, _ := g.Locate(column)
		for _, beside := range [][2]int{{x - 1, y}, {x + 1, y}, {x, y - 1}, {x, y + 1}} {
			if next := g.Cell(beside[0], beside[1], 0); empty && g.Contains(beside[0], beside[1], 0) && pit[next] > 0 && pit[next] > d.air(next) {
				return true
			}
		}
	}
	return false
}

// Ground is the rock that surfaces are drawn in. The deposit must have geometry.
func (d *Deposit) Ground() geometry.Ground {
	return geometry.Ground{Grid: d.Grid, Frame: d.Blocks.Frame, Air: d.Air()}
}
