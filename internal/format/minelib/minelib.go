// Package minelib reads the problems, arcs and schedules of MineLib (Espinoza, Goycoolea, Moreno and
// Newman 2013), as its specification describes them and as its published files depart from that.
package minelib

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"strconv"

	"pitcrew/internal/fault"
	"pitcrew/internal/format/input"
)

// maxLine allows a block about two million predecessors.
const maxLine = 16 << 20

// line is what is still to be read of one line.
type line struct {
	file   string
	number int
	rest   []byte
}

// eachLine calls use for every line that is neither blank nor a comment.
func eachLine(ctx context.Context, file input.File, use func(*line) error) error {
	text, err := file.Text(ctx)
	if err != nil {
		return err
	}
	defer text.Close()
	scanner := bufio.NewScanner(text)
	scanner.Buffer(make([]byte, 64<<10), maxLine)
	l := line{file: file.Name}
	for scanner.Scan() {
		if l.number++; l.number%4096 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		if l.rest = scanner.Bytes(); l.more() && l.rest[0] != '%' {
			if err := use(&l); err != nil {
				return errors.Join(scanner.Err(), err) // a failed read cuts the last line short
			}
		}
	}
	if errors.Is(scanner.Err(), bufio.ErrTooLong) {
		return fault.Inputf("%s, line %d: the line is longer than %d MiB; check that this is a MineLib file", file.Name, l.number+1, maxLine>>20)
	}
	return scanner.Err()
}

func isSeparator(c byte) bool { return c <= ' ' || c == ':' }

// more skips separators, and reports whether a field follows.
func (l *line) more() bool {
	for len(l.rest) > 0 && isSeparator(l.rest[0]) {
		l.rest = l.rest[1:]
	}
	return len(l.rest) > 0
}

func (l *line) field() []byte {
	l.more()
	n := 0
	for n < len(l.rest) && !isSeparator(l.rest[n]) {
		n++
	}
	field := l.rest[:n]
	l.rest = l.rest[n:]
	return field
}

// whole reads a whole number from 0 to below a limit.
func (l *line) whole(what string, limit int) (int, error) {
	l.more()
	text, n, digits := l.rest, 0, 0
	for ; digits < len(text) && text[digits]-'0' <= 9 && n < limit; digits++ {
		n = n*10 + int(text[digits]-'0')
	}
	if digits == 0 || n >= limit || digits < len(text) && !isSeparator(text[digits]) {
		return 0, l.errorf("%s is %.40q; it must be a whole number from 0 to %d", what, l.field(), limit-1)
	}
	l.rest = text[digits:]
	return n, nil
}

func (l *line) value() (float64, error) {
	field := l.field()
	value, err := strconv.ParseFloat(string(field), 64)
	if err != nil || math.IsInf(value, 0) || math.IsNaN(value) {
		return 0, l.errorf("the value is %.40q; it must be a number, with a decimal point", field)
	}
	return value, nil
}

// keyword splits a line such as "OBJECTIVE FUNCTION:" and returns "OBJECTIVE_FUNCTION".
func (l *line) keyword() string {
	var word []byte
	word, l.rest, _ = bytes.Cut(l.rest, []byte{':'})
	return string(bytes.ToUpper(bytes.Join(bytes.Fields(word), []byte{'_'})))
}

func (l *line) errorf(format string, args ...any) error {
	return fault.Inputf("%s, line %d: %s", l.file, l.number, fmt.Sprintf(format, args...))
}
