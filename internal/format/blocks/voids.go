package blocks

import (
	"math"
	"slices"

	"pitcrew/pkg/mine/blockmodel"
)

// In this file, ground is the height of the surface over each column in benches above the grid's floor, or nil when
// there is no topography.

func (m *Model) hasRows(cell int) bool {
	if m.First == nil {
		return m.IsListed(cell)
	}
	return m.First[cell] < m.First[cell+1]
}

// taken is the share of a cell that its rows take up under the ground.
func (m *Model) taken(cell int, ground []float64) (share float64) {
	for parcel := m.FirstParcel(cell); parcel < m.FirstParcel(cell+1); parcel++ {
		if m.IsListed(parcel) {
			share += m.Volume.At(parcel) * m.under(parcel, cell, ground)
		}
	}
	return share / m.Frame.Size.Volume()
}

// cover is a space that reaches up from the grid's floor.
type cover struct {
	// tops holds the height up to which each column is wholly within the space.
	tops []float64
	// partial holds the share of each higher cell that is within it, where sub-blocks make its top uneven.
	partial map[int]float64
}

func (c cover) share(cell int) float64 {
	share := min(max(c.tops[cell%len(c.tops)]-float64(cell/len(c.tops)), 0), 1)
	if share < 1 && c.partial != nil {
		return max(share, c.partial[cell])
	}
	return share
}

// underRows is the space that lies within or straight under a row, and under the ground.
func (m *Model) underRows(ground []float64) cover {
	c := cover{tops: make([]float64, m.Grid.Columns())}
	if m.First != nil {
		c.partial = map[int]float64{}
	}
	var roof []int // the sub-blocks above a column's highest full cell
	for column := range c.tops {
		roof = roof[:0]
		for z := m.Grid.NZ - 1; z >= 0 && c.tops[column] == 0; z-- {
			switch cell := column + z*len(c.tops); {
			case !m.hasRows(cell):
			case m.First == nil || m.taken(cell, nil) > 0.999:
				c.tops[column] = float64(z + 1)
			default:
				for parcel := m.FirstParcel(cell); parcel < m.FirstParcel(cell+1); parcel++ {
					roof = append(roof, parcel)
				}
			}
		}
		limit := float64(m.Grid.NZ)
		if ground != nil {
			limit = min(limit, ground[column])
		}
		if len(roof) > 0 {
			m.addRoof(c, column, roof, limit)
		}
		c.tops[column] = min(c.tops[column], limit)
	}
	return c
}

// addRoof adds the space under some sub-blocks of a column, up to a limit. Their edges cut the column into patches in
// plan, and each patch is as high as the highest sub-block over it.
func (m *Model) addRoof(c cover, column int, roof []int, limit float64) {
	xs, ys := edgesOf(roof, m.centreX, m.widthX), edgesOf(roof, m.centreY, m.widthY)
	heights := make([]float64, len(xs)*len(ys))
	for _, parcel := range roof {
		west, east := xs.around(m.centreX.At(parcel), m.widthX.At(parcel))
		south, north := ys.around(m.centreY.At(parcel), m.widthY.At(parcel))
		top := min(m.top.At(parcel), limit)
		for y := south; y < north; y++ {
			for patch := west + y*len(xs); patch < east+y*len(xs); patch++ {
				heights[patch] = max(heights[patch], top)
			}
		}
	}
	floor := c.tops[column]
	shares := make([]float64, max(int(math.Ceil(slices.Max(heights)-floor)), 0))
	for patch, height := range heights {
		x, y := patch%len(xs), patch/len(xs)
		for z := 0; float64(z) < height-floor; z++ {
			shares[z] += (xs[x+1] - xs[x]) * (ys[y+1] - ys[y]) * min(height-floor-float64(z), 1)
		}
	}
	for z, share := range shares {
		c.partial[column+(int(floor)+z)*len(c.tops)] = min(share, 1)
	}
}

// edges are the distinct places of sub-blocks' sides along one axis, rising.
type edges []float64

// sameEdge is the distance, in parents, within which two sides differ only by rounding.
const sameEdge = 0.004

func edgesOf(parcels []int, centres, widths *blockmodel.Attribute) (e edges) {
	for _, parcel := range parcels {
		centre, half := centres.At(parcel), widths.At(parcel)/2
		for _, side := range [2]float64{centre - half, centre + half} {
			if i, _ := slices.BinarySearch(e, side-sameEdge); i == len(e) || e[i] > side+sameEdge {
				e = slices.Insert(e, i, side)
			}
		}
	}
	return e
}

func (e edges) around(centre, width float64) (from, to int) {
	from, _ = slices.BinarySearch(e, centre-width/2-sameEdge)
	to, _ = slices.BinarySearch(e, centre+width/2-sameEdge)
	return from, min(to, len(e)-1)
}

// Voids is the space without rows that lies under rock.
type Voids struct {
	// Cells counts the cells that have no row, and Parents those whose sub-blocks leave a part of them empty.
	Cells, Parents int
	// Volume is that of the empty parts of those parents.
	Volume float64
}

// Voids finds the space that no row takes up, although it is under a row or well under the ground.
func (m *Model) Voids(ground []float64) (v Voids) {
	const least = 0.01 // of a parent; less is rounding
	if m.Listed == nil && m.First == nil && ground == nil {
		return v
	}
	covered := cover{tops: ground}
	if ground == nil || m.First != nil {
		covered = m.underRows(ground)
	}
	for z := range m.Grid.NZ {
		for column := range covered.tops {
			cell, depth := column+z*len(covered.tops), 0.0 // of the cell's top under the ground
			if m.First == nil && m.IsListed(cell) {
				continue
			}
			if ground != nil {
				depth = ground[column] - float64(z+1)
			}
			switch {
			case !m.hasRows(cell):
				if ground != nil && depth >= 0 || ground == nil && covered.share(cell) > least {
					v.Cells++
				}
			case m.First != nil:
				// The ground may dip within a column, so the first bench under it need not be full.
				if void := max(covered.share(cell), min(math.Floor(depth), 1)) - m.taken(cell, ground); void > least {
					v.Parents, v.Volume = v.Parents+1, v.Volume+void*m.Frame.Size.Volume()
				}
			}
		}
	}
	for _, top := range ground {
		v.Cells += int(min(max(top-float64(m.Grid.NZ), 0), blockmodel.MaxBenches))
	}
	return v
}

// EmptyColumns marks the columns that hold neither a row nor any fill. It is nil if there are none.
func (m *Model) EmptyColumns() []bool {
	if m.Listed == nil && m.First == nil {
		return nil
	}
	empty := slices.Repeat([]bool{true}, m.Grid.Columns())
	for column := range empty {
		for cell := column; cell < m.Grid.Cells() && empty[column]; cell += len(empty) {
			empty[column] = !m.hasRows(cell) && !(m.First == nil && m.Filled != nil && m.Filled.At(cell) > 0)
		}
	}
	if !slices.Contains(empty, true) {
		return nil
	}
	return empty
}

// EnclosedColumns lists the empty columns from which no path of empty columns leads to a side of the grid.
func (m *Model) EnclosedColumns() []int { return Enclosed(m.Grid, m.EmptyColumns()) }

// Enclosed is [Model.EnclosedColumns] for any columns that are marked as empty. It changes the marks.
func Enclosed(g blockmodel.Grid, empty []bool) (enclosed []int) {
	var open []int
	reach := func(x, y int) {
		if g.Contains(x, y, 0) && empty[g.Cell(x, y, 0)] {
			empty[g.Cell(x, y, 0)], open = false, append(open, g.Cell(x, y, 0))
		}
	}
	for column := range empty {
		// A section, one block wide, has only two sides.
		if x, y, _ := g.Locate(column); g.NX > 1 && (x == 0 || x == g.NX-1) || g.NY > 1 && (y == 0 || y == g.NY-1) {
			reach(x, y)
		}
	}
	for len(open) > 0 {
		x, y, _ := g.Locate(open[len(open)-1])
		open = open[:len(open)-1]
		reach(x-1, y)
		reach(x+1, y)
		reach(x, y-1)
		reach(x, y+1)
	}
	for column, isEmpty := range empty {
		if isEmpty {
			enclosed = append(enclosed, column)
		}
	}
	return enclosed
}

// Fill makes waste of the space that no row takes up: all of it that is under the ground, or only what is also under a row.
func (m *Model) Fill(ground []float64, all bool) {
	covered := cover{tops: ground}
	if !all {
		covered = m.underRows(ground)
	} else if ground == nil {
		covered.tops = slices.Repeat([]float64{float64(m.Grid.NZ)}, m.Grid.Columns())
	}
	space := func(cell int) float64 {
		share := covered.share(cell) - m.taken(cell, ground)
		if share < 1e-3 || m.First == nil && m.IsListed(cell) {
			return math.NaN()
		}
		return share * m.Frame.Size.Volume()
	}
	if m.First != nil {
		m.fillParents(space)
	} else if m.Listed != nil {
		m.Filled = blockmodel.Computed(m.Grid.Cells(), space)
	}
}

// fillParents gives each parent that has space one more parcel, of that volume.
func (m *Model) fillParents(space func(cell int) float64) {
	first, to := make([]int32, len(m.First)), make([]int32, 0, m.Parcels())
	var filled blockmodel.AttributeBuilder
	var run []float64
	for cell := range m.Grid.Cells() {
		run = run[:0]
		for range m.First[cell+1] - m.First[cell] {
			to, run = append(to, first[cell]+int32(len(run))), append(run, math.NaN())
		}
		if volume := space(cell); volume > 0 {
			run = append(run, volume)
		}
		filled.Append(run)
		first[cell+1] = first[cell] + int32(len(run))
	}
	m.move(int(first[len(first)-1]), to)
	m.First, m.Filled = first, filled.Attribute()
}
