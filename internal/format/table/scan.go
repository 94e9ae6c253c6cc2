package table

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"sort"
	"sync"

	"pitcrew/internal/sys/parallel"
)

const (
	// chunkSize keeps a chunk and the numbers parsed from it in a core's own cache.
	chunkSize = 128 << 10
	// maxRecord bounds one row, and so the damage that an unclosed quote can do.
	maxRecord = 16 << 20
)

// Want says what [Source.Scan] should take from each row.
type Want struct {
	// Numbers and Texts list columns. A column may be in both, but in each only once.
	Numbers, Texts []int
	// Lenient lists those of Numbers in which text is read as blank.
	Lenient []int
	// CSV asks for each whole row, as [Batch.CSV] gives it.
	CSV bool
}

// Batch is a run of consecutive rows. It is valid only during the call that receives it.
type Batch struct {
	Rows int
	// Numbers and Texts hold the wanted columns, in the order asked. A blank number is NaN.
	// [Source.Text] decodes a text.
	Numbers [][]float64
	Texts   [][][]byte

	worded    []bool // by column: text has been read as blank
	firstLine int
	skips     []skip
	csv       []byte
	csvEnds   []int32
}

func newBatch(want Want, columns int) Batch {
	return Batch{Numbers: make([][]float64, len(want.Numbers)), Texts: make([][][]byte, len(want.Texts)), worded: make([]bool, columns)}
}

// skip says that from a row on, so many lines of the batch have not started a row.
type skip struct{ row, lines int }

// Line is where a row starts in the file.
func (b *Batch) Line(row int) int {
	if after := sort.Search(len(b.skips), func(i int) bool { return b.skips[i].row > row }); after > 0 {
		return b.firstLine + row + b.skips[after-1].lines
	}
	return b.firstLine + row
}

// CSV is a row as plain CSV, whatever the file's own layout: UTF-8, commas, decimal points, text
// made safe for spreadsheets, and no line end.
func (b *Batch) CSV(row int) []byte { return b.csv[b.csvEnds[row]:b.csvEnds[row+1]] }

// Scan parses the rows on the given number of threads, and hands them to use in the file's order,
// one batch at a time. It holds only a few chunks of the file at once.
func (s *Source) Scan(ctx context.Context, threads int, want Want, use func(*Batch) error) error {
	_, err := s.ScanRange(ctx, Range{}, s.line, threads, want, use)
	return err
}

// ScanRange is [Source.Scan] for one of the ranges that [Source.Split] gives. Batches and a [LineError]
// count the range's first line as firstLine. In the file, that is [Source.FirstLine] plus the lines of all
// earlier ranges.
func (s *Source) ScanRange(ctx context.Context, r Range, firstLine, threads int, want Want, use func(*Batch) error) (Scanned, error) {
	if s.container == parquetFile {
		return s.scanParquet(ctx, cmp.Or(r, s.wholeParquet()), firstLine, threads, want, use)
	}
	var text io.ReadCloser
	var err error
	if r == (Range{}) {
		text, err = s.rowsText(ctx, firstLine, want)
	} else {
		text, err = s.rangeText(ctx, r)
	}
	if err != nil {
		return Scanned{}, err
	}
	defer text.Close()
	scan := &scan{source: s, text: text, use: use, line: firstLine}
	scan.turn.L = &scan.using
	var group parallel.Group
	for range max(threads, 1) {
		group.Go(func() error { return scan.work(ctx, newParser(s, want)) })
	}
	err = group.Wait()
	if scan.openQuote && r != (Range{}) {
		return Scanned{Cut: true}, nil
	}
	return Scanned{Lines: scan.line - firstLine}, err
}

func (s *Source) scanParquet(ctx context.Context, r Range, firstLine, threads int, want Want, use func(*Batch) error) (Scanned, error) {
	stream, err := s.file.Bytes(ctx)
	if err != nil {
		return Scanned{}, err
	}
	defer stream.Close()
	file, err := s.readParquet(stream)
	if err != nil {
		return Scanned{}, err
	}
	rows, err := s.newParquetScan(file, want, threads, use).run(ctx, r, firstLine)
	return Scanned{Lines: rows}, err
}

// scan is shared by threads that each read a chunk, parse it and hand it on. Reading and handing on
// take turns; parsing, which is most of the work, does not. A chunk never leaves its thread's cache.
type scan struct {
	source *Source

	reading sync.Mutex
	text    io.Reader
	carried []byte // the start of a record that the last chunk cut
	read    int    // chunks read
	ended   bool

	using     sync.Mutex
	turn      sync.Cond
	use       func(*Batch) error
	used      int // chunks handed on
	line      int
	err       error
	openQuote bool // is the cause of err
}

// work returns the scan's error, if it has one yet.
func (s *scan) work(ctx context.Context, p *parser) error {
	panicked := true
	defer func() {
		if panicked { // the other threads must not wait for this one's turn
			s.using.Lock()
			defer s.using.Unlock()
			s.err = cmp.Or(s.err, errAbandoned)
			s.turn.Broadcast()
		}
	}()
	err := s.takeChunks(ctx, p)
	panicked = false
	return err
}

var errAbandoned = errors.New("another thread of the scan panicked")

func (s *scan) takeChunks(ctx context.Context, p *parser) error {
	for {
		number, err := s.next(p)
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil {
			err = ctx.Err()
		}
		if err == nil {
			err = p.parse()
		}
		if err := s.handOn(number, p, err); err != nil {
			return err
		}
	}
}

// next fills the parser's chunk with whole records, and returns the chunk's place in the file.
func (s *scan) next(p *parser) (int, error) {
	s.reading.Lock()
	defer s.reading.Unlock()
	if s.ended {
		return 0, io.EOF
	}
	s.read++
	p.chunk = append(p.chunk[:0], s.carried...)
	chunk := p.chunk
	for size := len(chunk) + chunkSize; size <= maxRecord; size *= 2 {
		if cap(chunk) <= size {
			chunk = append(make([]byte, 0, size+chunkSize/8), chunk...)
		}
		for len(chunk) < size {
			n, err := s.text.Read(chunk[len(chunk):size])
			chunk = chunk[:len(chunk)+n]
			if err != nil {
				if len(chunk) > 0 && chunk[len(chunk)-1] != '\n' {
					chunk = append(chunk, '\n')
				}
				s.ended, p.chunk = true, chunk
				if errors.Is(err, io.EOF) {
					err = nil
				}
				return s.read - 1, err
			}
		}
		if whole := wholeRecords(chunk, s.source.separator); whole > 0 {
			s.carried = append(s.carried[:0], chunk[whole:]...)
			p.chunk = chunk[:whole]
			return s.read - 1, nil
		}
	}
	s.ended = true
	if bytes.Contains(chunk, newline) {
		return s.read - 1, chunkError{0, errOpenQuote}
	}
	return s.read - 1, chunkError{0, errors.New("the line never ends; a table needs one row to a line")}
}

// handOn waits for a chunk's turn, so that the error reported is always the file's first.
func (s *scan) handOn(number int, p *parser, err error) error {
	s.using.Lock()
	defer s.using.Unlock()
	for s.used != number && s.err == nil {
		s.turn.Wait()
	}
	if s.err != nil {
		return s.err
	}
	defer s.turn.Broadcast()
	if bad, ok := errors.AsType[chunkError](err); ok {
		err, s.openQuote = s.source.Errorf(s.line+bad.line, "%v", bad.error), errors.Is(bad.error, errOpenQuote)
	}
	if err == nil && p.batch.Rows > 0 {
		p.batch.firstLine = s.line
		err = s.use(&p.batch)
	}
	s.used, s.line, s.err = s.used+1, s.line+p.batch.Rows+p.skipped, err
	return err
}

// chunkError is a fault on a line that is counted from the start of its chunk.
type chunkError struct {
	line int
	error
}
