package blocks

import (
	"math"
	"slices"

	"pitcrew/internal/fault"
	"pitcrew/pkg/mine/blockmodel"
)

// RaiseTo adds benches of absent cells until the grid reaches the ground, which is given in benches above its floor.
func (m *Model) RaiseTo(ground []float64) error {
	if ground == nil {
		return nil
	}
	raised := m.Grid
	raised.NZ = int(min(math.Ceil(slices.Max(ground)-1e-6), blockmodel.MaxBenches+1))
	if raised.NZ <= m.Grid.NZ {
		return nil
	}
	if err := raised.Validate(); err != nil || raised.NZ > m.Grid.NZ+1000 {
		return fault.Inputf("the topography lies %d or more benches above %s; check that both have the same datum", raised.NZ-m.Grid.NZ, m.Name)
	}
	if m.First != nil {
		m.First = append(m.First, slices.Repeat(m.First[len(m.First)-1:], raised.Cells()-m.Grid.Cells())...)
	} else {
		same := make([]int32, m.Grid.Cells())
		for cell := range same {
			same[cell] = int32(cell)
		}
		m.move(raised.Cells(), same)
	}
	m.Grid = raised
	return nil
}

// move puts parcel i at to[i], among n parcels. Those that nothing moves to are not listed.
func (m *Model) move(n int, to []int32) {
	listed := make([]bool, n)
	for parcel, place := range to {
		if place != Dropped {
			listed[place] = m.IsListed(parcel)
		}
	}
	m.rearrange(n, to, 1)
	if m.parcels == nil {
		m.parcels = to
	} else {
		for row, parcel := range m.parcels {
			if parcel != Dropped {
				m.parcels[row] = to[parcel]
			}
		}
	}
	m.Listed = listed
}

// Reblock merges the cells into larger ones. Their contents stay apart as parcels, so tonnes, metal
// and the choice between ore and waste are as before.
func (m *Model) Reblock(size blockmodel.Size) error {
	var by [3]int
	for axis, ratio := range []float64{size.X / m.Frame.Size.X, size.Y / m.Frame.Size.Y, size.Z / m.Frame.Size.Z} {
		if by[axis] = int(math.Round(min(ratio, 1e6))); by[axis] < 1 || math.Abs(ratio-float64(by[axis])) > 1e-3 {
			return fault.Inputf("%s has blocks of %s, and reblocking to %s would cut them; give a whole multiple along each axis",
				m.Name, FormatSize(m.Frame.Size), FormatSize(size))
		}
	}
	coarse := blockmodel.Grid{NX: (m.Grid.NX-1)/by[0] + 1, NY: (m.Grid.NY-1)/by[1] + 1, NZ: (m.Grid.NZ-1)/by[2] + 1}
	cells := make([]int32, m.Parcels())
	for cell := range m.Grid.Cells() {
		x, y, z := m.Grid.Locate(cell)
		for parcel := m.FirstParcel(cell); parcel < m.FirstParcel(cell+1); parcel++ {
			cells[parcel] = Dropped
			if m.IsListed(parcel) || m.Filled != nil && m.Filled.At(parcel) > 0 {
				cells[parcel] = int32(coarse.Cell(x/by[0], y/by[1], z/by[2]))
			}
		}
	}
	first, to := groupByCell(coarse.Cells(), cells)
	bench := 0
	m.readBench = blockmodel.Computed(m.Parcels(), func(parcel int) float64 {
		for m.FirstParcel((bench+1)*m.Grid.Columns()) <= parcel {
			bench++
		}
		return float64(bench)
	})
	m.bottom, m.top, m.centreX, m.centreY, m.widthX, m.widthY = nil, nil, nil, nil, nil, nil
	m.move(int(first[len(first)-1]), to)
	m.Grid, m.Frame.Size, m.First = coarse, size, first
	return nil
}
