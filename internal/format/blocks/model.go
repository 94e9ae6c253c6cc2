package blocks

import (
	"fmt"
	"maps"
	"slices"
	"sort"
	"strings"

	"pitcrew/internal/format/table"
	"pitcrew/internal/sys/parallel"
	"pitcrew/pkg/mine/blockmodel"
)

// Dropped is the parcel of a row that was left out.
const Dropped = -1

// Model is a block model in memory. Its attributes are held by parcel: a parcel is a cell, unless
// First divides the cells among sub-blocks.
type Model struct {
	*File
	Grid  blockmodel.Grid
	Frame blockmodel.Frame
	// Sized is false when nothing shows the block size along some axis.
	Sized bool
	// First, if set, gives cell c the parcels from First[c] up to First[c+1].
	First []int32
	// Listed marks the parcels that are rows of the file. It is nil when all are.
	Listed []bool
	// Volume is each parcel's whole volume.
	Volume *blockmodel.Attribute
	// Ground, if set, is the fraction of each listed parcel that lies under the topography. Filled, if
	// set, is the volume of waste in each of the others.
	Ground, Filled *blockmodel.Attribute
	// ReadSize is the block size before any reblocking.
	ReadSize blockmodel.Size
	// RowCount counts the rows read, and DroppedCount those of them that were left out.
	RowCount, DroppedCount int
	Warnings               []string

	numbers map[int]*blockmodel.Attribute
	labels  map[int]*Labels
	// bottom and top bound each sub-block, in benches above the grid's floor. They are nil for whole blocks.
	bottom, top *blockmodel.Attribute
	// centreX and centreY place each sub-block in plan, in cells from the grid's origin. They too are nil for whole blocks.
	centreX, centreY *blockmodel.Attribute
	// widthX and widthY are each sub-block's size in plan, in cells, and are nil for whole blocks.
	widthX, widthY *blockmodel.Attribute
	// readBench is set by reblocking, to the bench that each parcel was on before.
	readBench *blockmodel.Attribute
	parcels   []int32 // by row; nil when row n is parcel n
	lines     lineIndex
}

// Numbers is a column that was wanted as numbers.
func (m *Model) Numbers(column int) *blockmodel.Attribute { return m.numbers[column] }

// Labels is a column that was wanted as labels.
func (m *Model) Labels(column int) *Labels { return m.labels[column] }

// Parcels counts the parcels, air included.
func (m *Model) Parcels() int { return m.FirstParcel(m.Grid.Cells()) }

// FirstParcel is the first parcel of a cell; its last is the one before the next cell's first.
func (m *Model) FirstParcel(cell int) int {
	if m.First == nil {
		return cell
	}
	return int(m.First[cell])
}

// IsListed reports whether a parcel is a row of the file.
func (m *Model) IsListed(parcel int) bool { return m.Listed == nil || m.Listed[parcel] }

// Parcel is where a row went, or [Dropped].
func (m *Model) Parcel(row int) int {
	if m.parcels == nil {
		return row
	}
	return int(m.parcels[row])
}

// Cell is the cell that holds a parcel.
func (m *Model) Cell(parcel int) int {
	if m.First == nil {
		return parcel
	}
	after, _ := slices.BinarySearch(m.First, int32(parcel+1))
	return after - 1
}

// ReadBench is the bench, from 0 at the floor, that a parcel was on before any reblocking.
func (m *Model) ReadBench(parcel int) int {
	if m.readBench != nil {
		return int(m.readBench.At(parcel))
	}
	return m.Cell(parcel) / m.Grid.Columns()
}

// Bytes is about how much memory the model holds.
func (m *Model) Bytes() int64 {
	size := int64(4*len(m.First) + len(m.Listed) + 4*len(m.parcels))
	for _, attribute := range m.attributes() {
		size += (*attribute).Bytes()
	}
	for _, attribute := range m.numbers {
		size += attribute.Bytes()
	}
	return size
}

// shapes points to the attributes that are no column of the file. Some may be nil.
func (m *Model) shapes() []**blockmodel.Attribute {
	return []**blockmodel.Attribute{
		&m.Volume, &m.Ground, &m.Filled, &m.bottom, &m.top, &m.centreX, &m.centreY, &m.widthX, &m.widthY, &m.readBench,
	}
}

// attributes points to everything held by parcel, apart from the columns of numbers.
func (m *Model) attributes() []**blockmodel.Attribute {
	all := slices.DeleteFunc(m.shapes(), func(attribute **blockmodel.Attribute) bool { return *attribute == nil })
	for _, labels := range m.labels {
		all = append(all, &labels.Index)
	}
	return all
}

// rearrange moves every attribute's entry i to to[i], among n parcels. A thread moves one attribute at a time.
func (m *Model) rearrange(n int, to []int32, threads int) {
	columns, attributes := slices.Collect(maps.Keys(m.numbers)), m.attributes()
	numbers := make([]*blockmodel.Attribute, len(columns))
	for i, column := range columns {
		numbers[i] = m.numbers[column]
		attributes = append(attributes, &numbers[i])
	}
	move := func(i, _ int) *blockmodel.Attribute { return (*attributes[i]).Rearranged(n, to) }
	for i, moved := range parallel.Spans(threads, len(attributes), 1, move) {
		*attributes[i] = moved
	}
	for i, column := range columns {
		m.numbers[column] = numbers[i]
	}
}

// Finding is a set of rows that a message is about.
type Finding struct {
	Count int
	lines []int // the first few
}

// Rows collects the rows whose parcels meet a test.
func (m *Model) Rows(test func(parcel int) bool) Finding {
	var found Finding
	for row := range m.RowCount {
		if parcel := m.Parcel(row); parcel != Dropped && test(parcel) {
			found.add(m.lines, row)
		}
	}
	return found
}

const linesShown = 8

func (f *Finding) add(lines lineIndex, row int) {
	f.Count++
	if len(f.lines) < linesShown {
		f.lines = append(f.lines, lines.of(row))
	}
}

// String names the rows, as in "2 rows (lines 12, 16)".
func (f Finding) String() string {
	if f.Count == 1 {
		return fmt.Sprintf("1 row (line %d)", f.lines[0])
	}
	lines := strings.ReplaceAll(strings.Trim(fmt.Sprint(f.lines), "[]"), " ", ", ")
	if f.Count > len(f.lines) {
		lines += ", ..."
	}
	return fmt.Sprintf("%d rows (lines %s)", f.Count, lines)
}

// lineIndex leads from rows to lines. It holds only the rows that do not follow the line before.
type lineIndex []lineStart

type lineStart struct{ row, line int }

func (x *lineIndex) add(first int, batch *table.Batch) {
	last := batch.Rows - 1
	if len(*x) > 0 && x.of(first+last) == batch.Line(last) {
		return
	}
	for i := range batch.Rows {
		x.note(first+i, batch.Line(i))
	}
}

// note records the line of a row that comes after all the others.
func (x *lineIndex) note(row, line int) {
	if n := len(*x); n == 0 || (*x)[n-1].line+row-(*x)[n-1].row != line {
		*x = append(*x, lineStart{row, line})
	}
}

func (x lineIndex) of(row int) int {
	from := x[sort.Search(len(x), func(i int) bool { return x[i].row > row })-1]
	return from.line + row - from.row
}

func (m *Model) warnf(format string, args ...any) {
	m.Warnings = append(m.Warnings, fmt.Sprintf(format, args...))
}
