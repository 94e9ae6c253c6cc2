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

// air is the depth of the air over a column.
func (d *Deposit) air(column int) uint16 { return d.airAbove(column, d.isAir) }

// isAir is for a model that lists every cell, and writes air as a mass or a value of 0.
func (d *Deposit) isAir(parcel int) bool {
	values := d.Terms.Value
	return (d.Tonnes != nil || values != nil) && isNothing(d.Tonnes, parcel) && isNothing(values, parcel)
}

// isNothing reports whether an attribute, which may be nil, has no entry for a parcel other than 0.
func isNothing(a *blockmodel.Attribute, parcel int) bool {
	return a == nil || !(math.Abs(a.At(parcel)) > 0)
}

// airAbove is the depth of the air over a column's rock. That is the cells that hold no parcel under the ground, or only
// such as the test takes for air.
func (r *Model) airAbove(column int, isAir func(parcel int) bool) uint16 {
	var depth [1]uint16
	r.findAir(depth[:], column, isAir)
	return depth[0]
}

// findAir is airAbove for a run of columns, whose depths start as 0. It goes down a bench at a time, as the parcels are stored.
func (r *Model) findAir(depths []uint16, first int, isAir func(parcel int) bool) {
	b := r.Blocks
	for above, open := 0, true; above < b.Grid.NZ && open; above++ {
		start := first + (b.Grid.NZ-1-above)*b.Grid.Columns()
		open = false
		for i, depth := range depths {
			if int(depth) < above {
				continue
			}
			parcel, end := b.FirstParcel(start+i), b.FirstParcel(start+i+1)
			for parcel < end && (isAir(parcel) || !r.isInTheGround(parcel)) {
				parcel++
			}
			if parcel == end {
				depths[i], open = depth+1, true
			}
		}
	}
}

// isInTheGround reports whether any of a parcel lies in the ground.
func (r *Model) isInTheGround(parcel int) bool {
	b := r.Blocks
	return b.IsListed(parcel) && r.underground(parcel, true) > 0 || b.Filled != nil && b.Filled.At(parcel) > 0
}

// Air is the depth of the air over each column.
func (d *Deposit) Air() blockmodel.Pit {
	const spanColumns = 1 << 12
	return slices.Concat(parallel.Spans(d.threads, d.Grid.Columns(), spanColumns, func(from, to int) blockmodel.Pit {
		air := make(blockmodel.Pit, to-from)
		d.findAir(air, from, d.isAir)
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
