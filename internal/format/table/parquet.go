package table

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"

	"pitcrew/internal/fault"
	"pitcrew/internal/format/input"
	"pitcrew/internal/format/parquetfile"
	"pitcrew/internal/sys/memory"
	"pitcrew/internal/sys/parallel"
)

const (
	// parquetBatch is how many rows are decoded at once, unless parquetCells allows fewer.
	parquetBatch = 16384
	parquetCells = 1 << 18
	// parquetFirstLine numbers the rows as they would be in CSV, under a header.
	parquetFirstLine = 2
)

func isParquet(head []byte) bool {
	return bytes.HasPrefix(head, []byte("PAR1")) && bytes.IndexByte(head, 0) >= 0
}

// rowGroup is what the footer of a Parquet file says of a run of its rows.
type rowGroup struct{ rows, bytes int64 }

// parquetReader is an open Parquet file. It leaves out columns of lists, which have no place in a table of blocks.
type parquetReader struct {
	*parquet.File
	whole  *io.SectionReader
	fields []parquetField
}

// guarded turns the library's errors into the file's, and its panics too: it trusts the offsets in a file.
func (s *Source) guarded(read func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
		err = s.blame(err, "is damaged, cut short, or uses a part of Parquet that pitcrew cannot read (%v); export it again, or as CSV")
	}()
	return read()
}

func (s *Source) readParquet(stream *input.Stream) (r parquetReader, err error) {
	if r.whole, err = randomAccess(stream); err != nil {
		return r, err
	}
	err = s.guarded(func() (err error) {
		if r.File, err = parquetfile.OpenFooter(r.whole); err != nil {
			return err
		}
		for _, path := range r.Schema().Columns() {
			if leaf, ok := r.Schema().Lookup(path...); ok && leaf.MaxRepetitionLevel == 0 {
				r.fields = append(r.fields, fieldOf(leaf))
			}
		}
		if len(r.fields) == 0 {
			return errors.New("it has no plain columns")
		}
		return nil
	})
	return r, err
}

// openParquet reads the footer, and the first rows of the columns of text, which may hold numbers.
func (s *Source) openParquet(ctx context.Context, stream *input.Stream) error {
	r, err := s.readParquet(stream)
	if err != nil {
		return err
	}
	s.container, s.Named, s.line, s.separator, s.decimal = parquetFile, true, parquetFirstLine, ',', s.options.Decimal
	for _, group := range r.Metadata().RowGroups {
		if group.NumRows < 0 || group.NumRows > input.MaxBytes {
			return s.guarded(func() error { return fmt.Errorf("it claims %d rows", group.NumRows) })
		}
		s.groups = append(s.groups, rowGroup{group.NumRows, group.TotalByteSize})
	}
	var texts Want
	for column, field := range r.fields {
		s.Columns = append(s.Columns, cmp.Or(s.Text(trimCell([]byte(strings.Join(field.Path, ".")))), fmt.Sprint("column", column+1)))
		s.numeric = append(s.numeric, true)
		if !field.isNumber {
			texts.Texts = append(texts.Texts, column)
		}
	}
	var sample []record
	scan := s.newParquetScan(r, texts, 1, func(batch *Batch) error {
		for i, column := range texts.Texts {
			var entries record
			for _, cell := range batch.Texts[i] {
				entries.cells = append(entries.cells, s.Text(cell))
				s.numeric[column] = s.numeric[column] && (isBlank(cell) || isNumeric(string(cell)))
			}
			sample = append(sample, entries)
		}
		return io.EOF
	})
	scan.batchRows = sampleRecords
	if _, err := scan.run(ctx, s.wholeParquet(), s.line); err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	s.guessDecimal(sample)
	return nil
}

func (s *Source) wholeParquet() Range { return Range{To: int64(len(s.groups))} }

// parquetScan decodes the wanted columns of one batch, each on any thread, while the batch before it is in use.
type parquetScan struct {
	source    *Source
	file      parquetReader
	want      Want
	threads   int
	use       func(*Batch) error
	batchRows int
	columns   []*parquetColumn
	batches   [2]Batch
}

func (s *Source) newParquetScan(file parquetReader, want Want, threads int, use func(*Batch) error) *parquetScan {
	scan := &parquetScan{source: s, file: file, want: want, threads: max(threads, 1), use: use}
	for column, field := range file.fields {
		c := &parquetColumn{
			parquetField: field, source: s, column: column, lenient: slices.Contains(want.Lenient, column),
			asNumbers: slices.Contains(want.Numbers, column), asTexts: want.CSV || slices.Contains(want.Texts, column),
		}
		if c.asNumbers || c.asTexts {
			scan.columns = append(scan.columns, c)
		}
	}
	scan.batchRows = min(parquetBatch, 1+parquetCells/max(len(scan.columns), 1))
	for i := range scan.batches {
		scan.batches[i] = newBatch(want, len(s.Columns))
	}
	return scan
}

// run scans some row groups, and counts their rows.
func (p *parquetScan) run(ctx context.Context, groups Range, firstLine int) (rows int, err error) {
	if len(p.file.fields) != len(p.source.Columns) || groups.From < 0 || groups.From > groups.To ||
		groups.To > int64(len(p.file.RowGroups())) {
		return 0, fmt.Errorf("%s changed while it was read; run the job again", p.source.Name)
	}
	release := func() {}
	defer func() {
		for _, c := range p.columns {
			c.close()
		}
		release()
	}()
	pending, side := func() error { return nil }, 0
	for index := groups.From; index < groups.To; index++ {
		group := p.file.RowGroups()[index]
		pageBytes, err := p.startGroup(index)
		if err != nil {
			return rows, err
		}
		release()
		if release, err = memory.ReserveExtra(ctx, pageBytes); err != nil {
			return rows, err
		}
		for left := group.NumRows(); left > 0; left -= int64(p.batchRows) {
			n, line, filling := int(min(left, int64(p.batchRows))), firstLine+rows, side
			if err := cmp.Or(ctx.Err(), p.step(pending, filling, n, line)); err != nil {
				return rows, err
			}
			pending = func() error { return p.handOn(filling, n, line) }
			rows, side = rows+n, 1-side
		}
	}
	return rows, pending()
}

// startGroup checks the pages of the wanted columns of a row group, and returns the bytes that they need.
func (p *parquetScan) startGroup(index int64) (held int64, _ error) {
	// A column holds a dictionary and a page, each packed, unpacked and decoded.
	const copies = 6
	// The library also keeps buffers for each column, which grow with its chunk up to a limit.
	const chunkCopies, mostBuffered = 3, 5 << 20
	for _, c := range p.columns {
		c.start(p.file.RowGroups()[index])
		err := p.source.guarded(func() error {
			largest, err := parquetfile.CheckPages(p.file.whole, &p.file.Metadata().RowGroups[index].Columns[c.ColumnIndex].MetaData)
			chunk := p.file.Metadata().RowGroups[index].Columns[c.ColumnIndex].MetaData.TotalUncompressedSize
			held += copies*largest + min(chunkCopies*min(max(chunk, 0), mostBuffered), mostBuffered)
			return err
		})
		if err != nil {
			return 0, err
		}
	}
	return held, nil
}

// step hands on one batch and decodes the next. Its error is the file's first, whatever the threads do.
func (p *parquetScan) step(handOn func() error, side, rows, line int) error {
	errs := make([]error, len(p.columns))
	var group parallel.Group
	group.SetLimit(p.threads)
	group.Go(handOn)
	for i, c := range p.columns {
		group.Go(func() error {
			errs[i] = p.source.guarded(func() error { return c.read(&c.runs[side], rows, line) })
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	var first *LineError
	for _, err := range errs {
		if bad, ok := errors.AsType[*LineError](err); ok && (first == nil || bad.Line < first.Line) {
			first = bad
		}
	}
	if first != nil {
		return fault.Input(first)
	}
	return cmp.Or(errs...)
}

func (p *parquetScan) handOn(side, rows, line int) error {
	b := &p.batches[side]
	b.Rows, b.firstLine = rows, line
	for _, c := range p.columns {
		run := &c.runs[side]
		if c.asNumbers {
			b.Numbers[slices.Index(p.want.Numbers, c.column)], b.worded[c.column] = run.numbers, run.worded
		}
		if i := slices.Index(p.want.Texts, c.column); i >= 0 {
			b.Texts[i] = run.texts
		}
	}
	b.csv, b.csvEnds = b.csv[:0], append(b.csvEnds[:0], 0)
	for row := 0; row < rows && p.want.CSV; row++ {
		for _, c := range p.columns {
			cell := c.runs[side].texts[row]
			if c.isNumber {
				b.csv = append(append(b.csv, cell...), ',')
			} else {
				b.csv = append(p.source.appendCell(b.csv, cell, c.column), ',')
			}
		}
		b.csv = b.csv[:len(b.csv)-1]
		b.csvEnds = append(b.csvEnds, int32(len(b.csv)))
	}
	return p.use(b)
}
