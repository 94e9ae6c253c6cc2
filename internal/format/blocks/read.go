package blocks

import (
	"context"
	"errors"
	"io"
	"math"
	"slices"

	"pitcrew/internal/fault"
	"pitcrew/internal/format/table"
	"pitcrew/internal/sys/memory"
	"pitcrew/pkg/mine/blockmodel"
)

// Wanted lists the columns to read, besides those that place the rows.
type Wanted struct {
	Numbers, Labels []int
	// Optional columns are read as far as they can be: text among numbers is missing, and labels beyond
	// the limit are ignored.
	Optional table.Want
}

// Read reads the rows, and places them.
func (f *File) Read(ctx context.Context, wanted Wanted, threads int) (*Model, error) {
	c := f.collect(wanted)
	if err := f.Scan(ctx, threads, c.want, func(batch *table.Batch) error { return c.addBatch(ctx, batch) }); err != nil {
		return nil, err
	}
	return c.place(ctx, threads)
}

var errCut = fault.Inputf("a range of the file ends inside a quoted cell")

// ReadRange reads the rows of one range, and writes them for [File.Join]. It returns the range's share
// of the bytes that joining needs. The lines in its errors are counted from the start of the range.
func (f *File) ReadRange(ctx context.Context, r table.Range, wanted Wanted, threads int, w io.Writer) (joining int64, err error) {
	c := f.collect(wanted)
	scanned, err := f.ScanRange(ctx, r, 0, threads, c.want, func(batch *table.Batch) error { return c.addBatch(ctx, batch) })
	if err != nil {
		return 0, err
	}
	if scanned.Cut {
		return 0, errCut
	}
	joining = c.bytes()
	m, e := c.model(), newEncoder(w)
	e.json(rangeHead{Format: Format, Rows: m.RowCount, Lines: scanned.Lines})
	e.lines(m.lines)
	for _, column := range c.want.Numbers {
		e.run(m.RowCount, m.numbers[column].Read)
	}
	for _, column := range c.want.Texts {
		e.json(m.labels[column].Names)
		e.run(m.RowCount, m.labels[column].Index.Read)
	}
	return joining, e.flush()
}

// rangeHead starts a range that has been read.
type rangeHead struct{ Format, Rows, Lines int }

// Join gives what [File.Read] would, from what [File.ReadRange] wrote for each range. It opens them in order.
func (f *File) Join(ctx context.Context, wanted Wanted, threads, ranges int, open func(index int) io.ReadCloser) (*Model, error) {
	c, line := f.collect(wanted), f.FirstLine()
	for index := range ranges {
		content := open(index)
		lines, err := c.addRange(ctx, newDecoder(content), line)
		if err = errors.Join(err, content.Close()); err != nil {
			return nil, err
		}
		line += lines
	}
	m, err := c.place(ctx, threads)
	if err == nil && m.DroppedCount > windowRows/2 {
		return f.Read(ctx, wanted, threads) // so many that the guard, which saw only ranges, might refuse the whole
	}
	return m, err
}

// collector gathers the wanted columns of a file's rows, in the file's order.
type collector struct {
	file    *File
	wanted  Wanted
	want    table.Want
	guard   *rowGuard
	numbers []blockmodel.AttributeBuilder
	labels  []labeller
	rows    int
	lines   lineIndex
	// reserved is how many rows there were when memory was last asked for.
	reserved int
}

func (f *File) collect(wanted Wanted) *collector {
	strict := distinct(wanted.Numbers, f.geometryColumns())
	want := table.Want{Numbers: distinct(strict, wanted.Optional.Numbers), Texts: distinct(wanted.Labels, wanted.Optional.Texts)}
	want.Lenient = slices.DeleteFunc(slices.Clone(want.Numbers), func(column int) bool { return slices.Contains(strict, column) })
	return &collector{
		file: f, wanted: wanted, want: want, guard: f.newRowGuard(want),
		numbers: make([]blockmodel.AttributeBuilder, len(want.Numbers)), labels: make([]labeller, len(want.Texts)),
	}
}

func distinct(lists ...[]int) []int {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(lists...))))
}

func (c *collector) addBatch(ctx context.Context, batch *table.Batch) error {
	if err := c.guard.check(batch); err != nil {
		return err
	}
	c.lines.add(c.rows, batch)
	for i, column := range c.want.Numbers {
		c.file.blankMissing(batch.Numbers[i], column)
		c.numbers[i].Append(batch.Numbers[i])
	}
	for i := range c.want.Texts {
		c.labels[i].add(c.file.Source, batch.Texts[i])
	}
	return c.count(ctx, batch.Rows)
}

// addRange adds a range that starts on a line, and returns how many lines it has.
func (c *collector) addRange(ctx context.Context, d *decoder, firstLine int) (lines int, err error) {
	var head rangeHead
	d.json(&head)
	if d.err == nil && head.Format != Format {
		return 0, errors.New("a range of the file was read by a worker of another release; submit the job again")
	}
	for _, from := range d.lines() {
		c.lines.note(c.rows+from.row, firstLine+from.line)
	}
	for i := range c.numbers {
		d.run(c.numbers[i].Append)
	}
	for i := range c.labels {
		var names []string
		d.json(&names)
		// The names are in the order in which the range's rows first have them, as a scan would meet them.
		places := make([]float64, len(names))
		for own, name := range names {
			places[own] = c.labels[i].place(name)
		}
		d.run(func(run []float64) {
			for row, own := range run {
				run[row] = places[int(own)]
			}
			c.labels[i].index.Append(run)
		})
	}
	if d.err != nil {
		return 0, d.err
	}
	return head.Lines, c.count(ctx, head.Rows)
}

// count notes that rows have been added, and checks the limits.
func (c *collector) count(ctx context.Context, rows int) error {
	const reserveEvery = 1 << 16
	f := c.file
	if c.rows += rows; c.rows > blockmodel.MaxCells {
		return fault.Inputf("%s has more than the %d rows allowed; crop it", f.Name, blockmodel.MaxCells)
	}
	for i, column := range c.want.Texts {
		if len(c.labels[i].names) > maxLabels && slices.Contains(c.wanted.Labels, column) {
			return fault.Inputf("%s: %s has over %d different entries, too many for rock types or zones; check the column",
				f.Name, f.Columns[column], maxLabels)
		}
	}
	if c.rows < c.reserved+reserveEvery {
		return nil
	}
	c.reserved = c.rows
	return memory.Reserve(ctx, memory.Peak(c.bytes()))
}

// bytes is what the rows so far hold, with the cell that each will be given.
func (c *collector) bytes() int64 {
	size := int64(4*c.rows + 16*len(c.lines))
	for i := range c.numbers {
		size += c.numbers[i].Bytes()
	}
	for i := range c.labels {
		size += c.labels[i].index.Bytes()
	}
	return size
}

// model empties the collector into a model whose parcels are still its rows.
func (c *collector) model() *Model {
	m := &Model{
		File: c.file, RowCount: c.rows, Warnings: slices.Clone(c.file.Warnings), lines: c.lines,
		numbers: map[int]*blockmodel.Attribute{}, labels: map[int]*Labels{},
	}
	for i, column := range c.want.Numbers {
		m.numbers[column] = c.numbers[i].Attribute()
	}
	for i, column := range c.want.Texts {
		m.labels[column] = &Labels{Names: c.labels[i].names, Index: c.labels[i].index.Attribute()}
	}
	return m
}

func (c *collector) place(ctx context.Context, threads int) (m *Model, err error) {
	if m = c.model(); m.RowCount == 0 {
		return nil, fault.Inputf("%s has a header but no rows; check that it was saved whole", m.Name)
	}
	if m.at == nil {
		err = m.placeInOrder(ctx, threads)
	} else {
		err = m.placeByCoordinates(ctx, c.wanted, threads)
	}
	m.ReadSize = m.Frame.Size
	return m, err
}

// reserveCells asks for the memory that moving the rows to their cells takes. A sparse model has many
// more cells than rows, which nothing shows until its grid is known.
func (m *Model) reserveCells(ctx context.Context, placing []*blockmodel.Attribute, subBlocked bool) error {
	const subBlockRowBytes, subBlockCellBytes = 22, 8
	rows, cells := int64(m.RowCount), int64(m.Grid.Cells())
	size := m.Bytes()
	if subBlocked {
		size += subBlockRowBytes*rows + subBlockCellBytes*cells
	} else {
		size += cells + int64(float64(size-4*rows)/float64(max(rows, 1<<16))*float64(max(cells-rows, 0)))
	}
	for _, attribute := range placing {
		if attribute != nil {
			size += attribute.Bytes()
		}
	}
	return memory.Reserve(ctx, memory.Peak(size))
}

func (f *File) blankMissing(numbers []float64, column int) {
	marks := f.options.Missing
	if own, ok := f.vendor.missing[column]; ok {
		marks = append(slices.Clip(marks), own)
	}
	if len(marks) == 0 || f.Role(column) != "" {
		return
	}
	for i, number := range numbers {
		if slices.Contains(marks, number) {
			numbers[i] = math.NaN()
		}
	}
}
