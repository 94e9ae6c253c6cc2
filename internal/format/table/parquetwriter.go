package table

import (
	"bytes"
	"io"
	"math"
	"slices"

	"github.com/klauspost/compress/s2"
	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress"
)

// rowGroupValues bounds what a writer holds before it ends a row group.
const rowGroupValues = 4 << 20

// Field is a column of a file to write.
type Field struct {
	Name string
	Text bool
	// NeverBlank is for numbers. Such a column takes less time to write.
	NeverBlank bool
}

// ParquetWriter writes a table column by column, in batches. Blank entries become nulls.
type ParquetWriter struct {
	file   *parquet.GenericWriter[any]
	fields []Field
	// queued is the numbers that a column is about to take. For those of values that are not null, it takes these instead.
	queued []float64
	values []parquet.Value
	// present is a run of values that are not null.
	present []parquet.Value
	pending int
	err     error
}

// orderedGroup keeps columns in the table's order, where a parquet.Group sorts them by name.
type orderedGroup struct {
	parquet.Group
	order []Field
}

func (g orderedGroup) Fields() []parquet.Field {
	byName := map[string]parquet.Field{}
	for _, field := range g.Group.Fields() {
		byName[field.Name()] = field
	}
	fields := make([]parquet.Field, len(g.order))
	for i, field := range g.order {
		fields[i] = byName[field.Name]
	}
	return fields
}

// NewParquetWriter starts a file. A name that repeats an earlier one gets an underscore.
func NewParquetWriter(w io.Writer, fields []Field) *ParquetWriter {
	p, group := &ParquetWriter{fields: fields}, orderedGroup{Group: parquet.Group{}}
	for _, field := range fields {
		for group.Group[field.Name] != nil {
			field.Name += "_"
		}
		node := parquet.Leaf(queuedDoubles{parquet.DoubleType, &p.queued})
		if field.Text {
			node = parquet.Encoded(parquet.String(), &parquet.RLEDictionary)
		}
		if !field.NeverBlank {
			node = parquet.Optional(node)
		}
		group.Group[field.Name], group.order = node, append(group.order, field)
	}
	p.file = parquet.NewGenericWriter[any](w, parquet.NewSchema("table", group), parquet.Compression(quickSnappy{&parquet.Snappy}))
	return p
}

// quickSnappy packs less well than the library's own encoder, in a third of the time.
type quickSnappy struct{ compress.Codec }

func (quickSnappy) Encode(dst, src []byte) ([]byte, error) {
	return s2.EncodeSnappy(dst[:cap(dst)], src), nil
}

// queuedDoubles is the type of a column that takes its numbers from a queue. Putting each into a parquet.Value
// would take longer than all the rest of the writing.
type queuedDoubles struct {
	parquet.Type
	queue *[]float64
}

func (t queuedDoubles) NewColumnBuffer(column, size int) parquet.ColumnBuffer {
	return queuedBuffer{t.Type.NewColumnBuffer(column, size), t.queue}
}

type queuedBuffer struct {
	parquet.ColumnBuffer
	queue *[]float64
}

func (b queuedBuffer) WriteValues(values []parquet.Value) (int, error) {
	numbers := (*b.queue)[:len(values)]
	*b.queue = (*b.queue)[len(values):]
	return b.ColumnBuffer.(parquet.DoubleWriter).WriteDoubles(numbers)
}

// WriteNumbers adds a batch to a column of numbers.
func (p *ParquetWriter) WriteNumbers(column int, numbers []float64) {
	for len(p.present) < len(numbers) {
		p.present = append(p.present, parquet.DoubleValue(0).Level(0, 1, 0))
	}
	values := p.present[:len(numbers)]
	p.queued = numbers
	if !p.fields[column].NeverBlank && slices.ContainsFunc(numbers, math.IsNaN) {
		p.values, p.queued = append(p.values[:0], values...), slices.DeleteFunc(slices.Clone(numbers), math.IsNaN)
		for i, number := range numbers {
			if math.IsNaN(number) {
				p.values[i] = parquet.Value{}
			}
		}
		values = p.values
	}
	p.write(column, values)
}

// WriteTexts adds a batch of a source's cells to a column of text.
func (p *ParquetWriter) WriteTexts(column int, source *Source, cells [][]byte) {
	p.values = p.values[:0]
	var value parquet.Value
	for i, cell := range cells {
		switch {
		case len(cell) == 0:
			value = parquet.Value{}
		case i == 0 || !bytes.Equal(cell, cells[i-1]):
			value = parquet.ByteArrayValue(source.decoded(cell)).Level(0, 1, column)
		}
		p.values = append(p.values, value)
	}
	p.write(column, p.values)
}

func (p *ParquetWriter) write(column int, values []parquet.Value) {
	p.pending += len(values)
	if p.err == nil {
		_, p.err = p.file.ColumnWriters()[column].WriteRowValues(values)
	}
}

// EndBatch follows a write to every column, and reports any that failed.
func (p *ParquetWriter) EndBatch() error {
	if p.err == nil && p.pending >= rowGroupValues {
		p.pending, p.err = 0, p.file.Flush()
	}
	return p.err
}

// Close ends the file.
func (p *ParquetWriter) Close() error { return p.file.Close() }
