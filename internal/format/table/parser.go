package table

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"
)

var blank = math.NaN()

// parser turns chunks into batches, reusing its buffers. One belongs to each thread.
type parser struct {
	source *Source
	want   Want
	chunk  []byte // whole records
	batch  Batch
	// numbers and texts lead from a column to its place in the batch, and are nil for one not wanted.
	numbers [][]float64
	texts   [][][]byte
	skipped int // lines of the chunk that started no row
	cells   [][]byte
}

func newParser(source *Source, want Want) *parser {
	return &parser{
		source:  source,
		want:    want,
		batch:   newBatch(want, len(source.Columns)),
		numbers: make([][]float64, len(source.Columns)),
		texts:   make([][][]byte, len(source.Columns)),
	}
}

func (p *parser) parse() error {
	b := &p.batch
	b.Rows, b.skips, p.skipped = 0, b.skips[:0], 0
	b.csv, b.csvEnds = b.csv[:0], append(b.csvEnds[:0], 0)
	p.resize(bytes.Count(p.chunk, newline))
	quick := p.source.percentSigns == nil && (!p.want.CSV || p.isPlain())
	for at := 0; at < len(p.chunk); {
		if quick {
			if at = p.plainRows(at); at == len(p.chunk) {
				break
			}
		}
		length, err := p.anyRecord(p.chunk[at:])
		if err != nil {
			return chunkError{b.Rows + p.skipped, err}
		}
		at += length
	}
	p.resize(b.Rows)
	return nil
}

func (p *parser) resize(rows int) {
	for i, column := range p.want.Numbers {
		p.batch.Numbers[i] = slices.Grow(p.batch.Numbers[i][:0], rows)[:rows]
		p.numbers[column] = p.batch.Numbers[i]
	}
	for i, column := range p.want.Texts {
		p.batch.Texts[i] = slices.Grow(p.batch.Texts[i][:0], rows)[:rows]
		p.texts[column] = p.batch.Texts[i]
	}
}

// isPlain reports whether the chunk's rows are already as [Batch.CSV] must give them.
func (p *parser) isPlain() bool {
	var unusual, last byte
	for _, c := range p.chunk {
		class := byteClasses[c]
		// A letter after a digit or a sign may be an exponent to respell, or a formula.
		unusual, last = unusual|class&(last>>1|otherByte), class
	}
	s := p.source
	return unusual == 0 && s.decimal != ',' && (s.separator == ',' || len(s.Columns) == 1 && bytes.IndexByte(p.chunk, ',') < 0)
}

// The classes of bytes. A separator or a line end has none.
const (
	letterByte = 1 << iota
	numberByte
	_
	otherByte
)

var byteClasses = func() (classes [256]byte) {
	for c := range classes {
		switch {
		case 'a' <= c|0x20 && c|0x20 <= 'z':
			classes[c] = letterByte
		case strings.ContainsRune("0123456789.-", rune(c)):
			classes[c] = numberByte
		case !strings.ContainsRune(",\r\n", rune(c)):
			classes[c] = otherByte
		}
	}
	return classes
}()

// plainRows is the fast path. It takes rows from an offset for as long as they have exactly the
// table's cells, without quotes, and returns where it stopped. It must agree with anyRecord.
func (p *parser) plainRows(start int) int {
	text, separator, mark := p.chunk, p.source.separator, byte('.')
	if p.source.decimal == ',' {
		mark = ','
	}
	if mark == separator {
		return start
	}
	last := len(p.numbers) - 1
	if p.want.CSV && len(p.want.Numbers)+len(p.want.Texts) == 0 {
		return p.plainLines(start)
	}
	for start < len(text) && startsPlainly(text[start]) {
		at, row := start, p.batch.Rows
		for column, numbers := range p.numbers {
			from, ok := at, false
			if numbers != nil {
				numbers[row], at, ok = leadingNumber(text, at, mark)
			}
			if !ok || text[at] != separator && text[at] != '\n' || p.texts[column] != nil {
				if at, ok = p.otherCell(column, from, at, ok); !ok {
					return start
				}
			}
			if (text[at] == '\n') != (column == last) {
				return start
			}
			at++
		}
		if p.want.CSV {
			p.batch.addCSV(text[start : at-1])
		}
		start, p.batch.Rows = at, row+1
	}
	return start
}

// plainLines is plainRows for a chunk that is plain, when no cell is wanted by itself.
func (p *parser) plainLines(start int) int {
	for start < len(p.chunk) && startsPlainly(p.chunk[start]) {
		line := p.chunk[start:]
		line = line[:bytes.IndexByte(line, '\n')]
		if bytes.Count(line, []byte{','}) != len(p.numbers)-1 {
			break
		}
		p.batch.addCSV(line)
		start, p.batch.Rows = start+len(line)+1, p.batch.Rows+1
	}
	return start
}

func (b *Batch) addCSV(line []byte) {
	b.csv = append(b.csv, bytes.TrimRight(line, "\r")...)
	b.csvEnds = append(b.csvEnds, int32(len(b.csv)))
}

// startsPlainly rules out the first bytes of blank rows and comments.
func startsPlainly(c byte) bool { return c-'0' <= 9 || c == '-' || c|0x20-'a' < 26 }

// otherCell finishes a cell of the fast path that is more than a plain number and its separator. A
// number has been parsed up to at if parsed is set. It returns the end of the cell.
func (p *parser) otherCell(column, from, at int, parsed bool) (end int, ok bool) {
	text, separator := p.chunk, p.source.separator
	for end = at; text[end] != separator && text[end] != '\n'; end++ {
		if text[end] == '"' || text[end] == '\t' {
			return 0, false
		}
	}
	cell := text[from:end]
	if n := len(cell); n > 0 && cell[n-1] == '\r' {
		cell = cell[:n-1]
	}
	parsed = parsed && at == from+len(cell)
	if cell = trimCell(cell); len(cell) == 0 && separator == blanks {
		return 0, false
	}
	if texts := p.texts[column]; texts != nil {
		texts[p.batch.Rows] = cell
	}
	if numbers := p.numbers[column]; numbers != nil && !parsed {
		return end, p.setNumber(cell, column) == nil
	}
	return end, true
}

func (p *parser) setNumber(cell []byte, column int) error {
	number, err := p.source.number(cell, column)
	if err != nil && slices.Contains(p.want.Lenient, column) {
		number, err, p.batch.worded[column] = blank, nil, true
	}
	p.numbers[column][p.batch.Rows] = number
	return err
}

// anyRecord takes or skips the record that starts text, and returns its length.
func (p *parser) anyRecord(text []byte) (length int, err error) {
	if isComment(text) {
		p.skip(1)
		return bytes.IndexByte(text, '\n') + 1, nil
	}
	if p.cells, length, err = splitRecord(p.cells[:0], text, p.source.separator); err != nil {
		return 0, err
	}
	lines, width := bytes.Count(text[:length], newline), len(p.numbers)
	switch n := filled(p.cells); {
	case n == 0, n == 1 && width > 1 && p.cells[0][0] == '#':
		p.skip(lines)
		return length, nil
	case n > width, len(p.cells) < width && !p.source.ragged:
		return 0, fmt.Errorf("the row has %d cells where the table has %d columns (%.60q); correct or remove it",
			len(p.cells), width, p.source.decoded(trimCell(text[:length])))
	}
	for len(p.cells) < width {
		p.cells = append(p.cells, nil)
	}
	if err := p.takeCells(p.cells[:width]); err != nil {
		return 0, err
	}
	p.batch.Rows++
	if lines > 1 {
		p.skip(lines - 1)
	}
	return length, nil
}

func (p *parser) takeCells(cells [][]byte) error {
	b := &p.batch
	for column, cell := range cells {
		if p.texts[column] != nil {
			p.texts[column][b.Rows] = cell
		}
		if p.numbers[column] != nil {
			if err := p.setNumber(cell, column); err != nil {
				return err
			}
		}
		if p.want.CSV {
			b.csv = append(p.source.appendCell(b.csv, cell, column), ',')
		}
	}
	if p.want.CSV {
		b.csv = b.csv[:len(b.csv)-1]
		b.csvEnds = append(b.csvEnds, int32(len(b.csv)))
	}
	return nil
}

func (p *parser) skip(lines int) {
	p.skipped += lines
	b := &p.batch
	if n := len(b.skips); n > 0 && b.skips[n-1].row == b.Rows {
		b.skips = b.skips[:n-1]
	}
	b.skips = append(b.skips, skip{b.Rows, p.skipped})
}
