package blocks

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"pitcrew/internal/fault"
	"pitcrew/internal/format/blocks/gridfit"
	"pitcrew/internal/format/unit"
	"pitcrew/pkg/mine/blockmodel"
)

// placeInOrder takes the rows as the cells of the stated grid.
func (m *Model) placeInOrder(ctx context.Context, threads int) error {
	stated, _, err := m.stated(ctx)
	if err != nil {
		return err
	}
	if m.options.Unplaced {
		stated = gridfit.Stated{Grid: blockmodel.Grid{NX: m.RowCount, NY: 1, NZ: 1}}
	}
	m.Grid, m.Sized = stated.Grid, stated.Size.X > 0
	m.Frame = blockmodel.Frame{
		Origin:  *cmp.Or(stated.Origin, &blockmodel.Point{}),
		Size:    cmp.Or(stated.Size, blockmodel.Size{X: 1, Y: 1, Z: 1}),
		Azimuth: *cmp.Or(stated.Azimuth, new(0.0)),
	}
	m.Volume = blockmodel.Constant(m.Frame.Size.Volume())
	if cells := m.Grid.Cells(); m.RowCount != cells {
		remedy := "correct --grid, or check that the file is whole"
		if m.RowCount%cells == 0 {
			remedy = fmt.Sprintf("if it holds %d realisations, give each a column of its own", m.RowCount/cells)
		} else if !m.Named && len(m.Columns) > 1 {
			remedy = "put one value on each line, or name the columns with --columns"
		}
		return fault.Inputf("%s has %d rows, and the grid %v has %d cells; %s", m.Name, m.RowCount, m.Grid, cells, remedy)
	}
	if stated.Down {
		m.parcels = make([]int32, m.RowCount)
		for row := range m.parcels {
			x, y, z := m.Grid.Locate(row)
			m.parcels[row] = int32(m.Grid.Cell(x, y, m.Grid.NZ-1-z))
		}
		m.rearrange(m.RowCount, m.parcels, threads)
	}
	return nil
}

func (m *Model) placeByCoordinates(ctx context.Context, wanted Wanted, threads int) error {
	stated, world, err := m.stated(ctx)
	if err != nil {
		return err
	}
	if !gridfit.IsPlausible(stated.Grid, m.RowCount) {
		stated.Grid = m.options.Grid // a few lines of header must not claim gigabytes
	}
	rows := m.geometry()
	for _, column := range m.geometryColumns() {
		if !slices.Contains(wanted.Numbers, column) && !slices.Contains(wanted.Optional.Numbers, column) {
			delete(m.numbers, column)
		}
	}
	layout, err := gridfit.Fit(ctx, rows, stated, threads)
	if err != nil {
		return cmp.Or(ctx.Err(), fault.Inputf("%s: %v", m.Name, err))
	}
	m.Grid, m.Frame, m.Sized, m.parcels = layout.Grid, layout.Frame, layout.Sized, layout.Cells
	if world != nil {
		m.Frame.Origin, m.Frame.Azimuth = world.Origin, world.Azimuth
	}
	if err := m.checkBenchNumbers(); err != nil {
		return err
	}
	m.Volume = blockmodel.Constant(m.Frame.Size.Volume())
	if err := m.reserveCells(ctx, slices.Concat(rows.At[:], rows.Sizes[:]), layout.Centres[0] != nil); err != nil {
		return err
	}
	m.warnOfShape(layout)

	bad := m.rowsWithoutCells(rows)
	if layout.Centres[0] != nil {
		m.placeSubBlocks(layout.Centres, layout.Sizes, &bad)
	} else {
		m.placeBlocks(&bad)
	}
	if err := m.judge(bad); err != nil {
		return err
	}
	m.rearrange(m.Parcels(), m.parcels, threads)
	return nil
}

func (m *Model) rowsWithoutCells(rows gridfit.Rows) (bad badRows) {
	for row := 0; ; row++ {
		ahead := slices.Index(m.parcels[row:], gridfit.Off)
		if ahead < 0 {
			return bad
		}
		row += ahead
		if math.IsNaN(rows.At[0].At(row) + rows.At[1].At(row) + rows.At[2].At(row)) {
			bad.blank.add(m.lines, row)
		} else {
			bad.off.add(m.lines, row)
		}
	}
}

// geometry is the rows' coordinates and sizes, all in one unit.
func (m *Model) geometry() gridfit.Rows {
	rows, length := gridfit.Rows{Count: m.RowCount}, m.LengthUnit()
	converted := func(column int) *blockmodel.Attribute {
		own := m.lengthUnitOf(column)
		if column == noColumn || own.Kind == unit.None || own.Same(length) {
			return m.numbers[column]
		}
		factor := own.In(length)
		return m.numbers[column].Map(func(number float64) float64 { return math.Round(number*factor*1e8) / 1e8 })
	}
	for axis, column := range m.at {
		rows.At[axis] = converted(column)
	}
	for axis, column := range m.sizes {
		rows.Sizes[axis] = converted(column)
	}
	return rows
}

// LooksCounted marks the axes along which the coordinates may count blocks: nothing states a size or a unit, and they
// are small whole numbers, one apart. The centres of blocks that really measure 1 nearly always end in a half.
func (m *Model) LooksCounted() (counted [3]bool) {
	if m.at == nil || m.options.Indices || m.options.Size.X > 0 || m.vendor.Size.X > 0 || m.Frame.Azimuth != 0 {
		return counted
	}
	const largestIndex = 2000
	origin, size := m.Frame.Origin, m.ReadSize
	for axis, first := range [3]float64{origin.X + 0.5, origin.Y + 0.5, origin.Z + 0.5} {
		counted[axis] = [3]float64{size.X, size.Y, size.Z}[axis] == 1 && first == math.Round(first) && math.Abs(first) < largestIndex &&
			(m.sizes == nil || m.sizes[axis] == noColumn) && m.lengthUnitOf(m.at[axis]).Kind == unit.None
	}
	return counted
}

// checkBenchNumbers refuses levels 1, 2, 3 beside coordinates in plan, which would make benches 1 high.
func (m *Model) checkBenchNumbers() error {
	m.ReadSize = m.Frame.Size
	if !m.LooksCounted()[2] || m.Frame.Size.X <= 2 {
		return nil
	}
	name := m.Columns[m.at[2]]
	if slices.Contains(m.FindAll(benchNames...), m.at[2]) {
		return fault.Inputf("%s: %s counts benches, and nothing says how high they are; give --block-size, "+
			"and --z-down if it counts from the top", m.Name, name)
	}
	if math.Abs(m.Frame.Origin.Z) < 1 {
		m.warnf("%s: %s looks like the number of a bench, and is taken as an elevation, with benches 1 high; "+
			"state their height with --block-size", m.Name, name)
	}
	return nil
}

func (m *Model) warnOfShape(layout *gridfit.Layout) {
	for _, doubt := range layout.Doubts {
		m.warnf("%s: %s", m.Name, doubt)
	}
	from, to := layout.Bulk[0], layout.Bulk[1]
	bulk := blockmodel.Grid{NX: to[0] - from[0] + 1, NY: to[1] - from[1] + 1, NZ: to[2] - from[2] + 1}
	if bulk == m.Grid {
		return
	}
	isolated := m.Rows(func(cell int) bool {
		x, y, z := m.Grid.Locate(cell)
		return !bulk.Contains(x-from[0], y-from[1], z-from[2])
	})
	if isolated.Count > 0 {
		m.warnf("%s: %v on the grid but apart from all others widen it from %v to %v; remove them if they are strays",
			m.Name, isolated, bulk, m.Grid)
	}
}

// FormatSize writes a block size as the command line takes it.
func FormatSize(s blockmodel.Size) string { return gridfit.FormatSize(s) }

// placeBlocks keeps the first row of each cell.
func (m *Model) placeBlocks(bad *badRows) {
	listed := make([]bool, m.Grid.Cells())
	m.Listed = listed
	for row, cell := range m.parcels {
		switch {
		case cell == gridfit.Off:
		case listed[cell]:
			bad.repeated.add(m.lines, row)
			if bad.repeated.Count == 1 {
				bad.original = slices.Index(m.parcels, cell)
			}
			m.parcels[row] = Dropped
		default:
			listed[cell] = true
		}
	}
}

// groupByCell sorts items by their cells, stably. It returns where each cell's items start, and each
// item's new place; an item without a cell gets none.
func groupByCell(cells int, cellOf []int32) (first, places []int32) {
	first, places = make([]int32, cells+2), make([]int32, len(cellOf))
	for _, cell := range cellOf {
		if cell != Dropped {
			first[cell+2]++
		}
	}
	for cell := range cells {
		first[cell+2] += first[cell+1]
	}
	for item, cell := range cellOf {
		places[item] = Dropped
		if cell != Dropped {
			places[item] = first[cell+1]
			first[cell+1]++
		}
	}
	return first[:cells+1], places
}

// badRows are the rows that have no cell of their own.
type badRows struct {
	blank, off, repeated Finding
	original             int // the row that the first repeated one repeats
}

// judge stops at bad rows, or warns that they were dropped.
func (m *Model) judge(bad badRows) error {
	var faults []string
	off, repeated := bad.off, bad.repeated
	if bad.blank.Count > 0 {
		faults = append(faults, fmt.Sprintf("%v with a blank coordinate", bad.blank))
	}
	if off.Count > 0 {
		faults = append(faults, fmt.Sprintf("%v off the grid of %v blocks of %s", off, m.Grid, FormatSize(m.Frame.Size)))
	}
	if repeated.Count > 0 {
		faults = append(faults, fmt.Sprintf("%v with a duplicate or overlapping block, as line %d is of line %d",
			repeated, repeated.lines[0], m.lines.of(bad.original)))
	}
	m.DroppedCount = bad.blank.Count + off.Count + repeated.Count
	what := strings.Join(faults, ", and ")
	switch {
	case m.DroppedCount == 0:
	case m.DroppedCount == m.RowCount && off.Count == 0:
		return fault.Inputf("%s has no row with all three coordinates; check its columns", m.Name)
	case off.Count*4 > m.RowCount && (!m.options.DropBadRows || off.Count*2 > m.RowCount):
		return fault.Inputf("%s has %s, too many to be strays; %s", m.Name, what, m.gridRemedy())
	case !m.options.DropBadRows:
		return fault.Inputf("%s has %s; correct them, or leave them out with --drop-bad-rows", m.Name, what)
	default:
		m.warnf("%s: left out %s", m.Name, what)
	}
	return nil
}

func (m *Model) gridRemedy() string {
	if m.sizes == nil {
		return "if they are sub-blocks, they need columns of their sizes, which --sizes can name; " +
			"otherwise state the grid with --block-size, --origin or --rotation"
	}
	var names []string
	for _, column := range m.sizes {
		if column != noColumn {
			names = append(names, m.Columns[column])
		}
	}
	return fmt.Sprintf("each block must lie within one parent, so give the parent's size with --block-size, and if need be --origin "+
		"or --rotation; if %s are not the blocks' sizes, name those with --sizes", strings.Join(names, ", "))
}
