// Package mps writes problems as mixed-integer programmes in free MPS, for other solvers to read.
//
// Every programme minimises, since that is all that every reader understands; a value to be maximised
// is negated. Names are a letter and numbers counted from 1, never the user's text.
package mps

import (
	"bufio"
	"io"
	"strconv"
)

// name is a prefix and up to two indexes, which count from 0 and are written from 1.
type name struct {
	prefix        string
	first, second int
}

const noIndex = -1

var objective = name{"cost", noIndex, noIndex}

func one(prefix string, index int) name { return name{prefix, index, noIndex} }

// writer writes a programme in the order that the format demands: rows, columns, limits, bounds.
type writer struct {
	out  *bufio.Writer // it keeps the first error
	line []byte
}

func begin(w io.Writer, title string, comments ...string) *writer {
	m := &writer{out: bufio.NewWriter(w)}
	for _, comment := range comments {
		m.text("* " + comment)
	}
	m.text("NAME " + title + " FREE\nROWS")
	m.row('N', objective)
	return m
}

func (m *writer) text(line string) { _, _ = m.out.WriteString(line + "\n") }

// row declares a row: 'E' for one that equals its limit, 'L' for at most, 'G' for at least.
func (m *writer) row(sense byte, row name) {
	m.line = append(m.line[:0], ' ', sense)
	m.field(row)
	m.endLine()
}

// integers starts the columns, with those that take whole values.
func (m *writer) integers() { m.text("COLUMNS\n start 'MARKER' 'INTORG'") }

// reals starts the columns that take any value from 0 up.
func (m *writer) reals() { m.text(" end 'MARKER' 'INTEND'") }

// entry gives a coefficient. A column's entries must come together.
func (m *writer) entry(column, row name, value float64) {
	m.line = m.line[:0]
	m.field(column)
	m.field(row)
	m.line = strconv.AppendFloat(append(m.line, ' '), value, 'g', -1, 64)
	m.endLine()
}

func (m *writer) limits() { m.text("RHS") }

// limit sets a row's limit, which is otherwise 0.
func (m *writer) limit(row name, value float64) { m.entry(one("limit", noIndex), row, value) }

func (m *writer) bounds() { m.text("BOUNDS") }

func (m *writer) atMostOne(column name) {
	m.line = append(m.line[:0], " UP bound"...)
	m.field(column)
	m.line = append(m.line, " 1"...)
	m.endLine()
}

func (m *writer) end() error {
	m.text("ENDATA")
	return m.out.Flush()
}

func (m *writer) field(n name) {
	m.line = append(append(m.line, ' '), n.prefix...)
	for _, index := range [...]int{n.first, n.second} {
		if index != noIndex {
			m.line = strconv.AppendInt(append(m.line, '_'), int64(index)+1, 10)
		}
	}
}

func (m *writer) endLine() {
	m.line = append(m.line, '\n')
	_, _ = m.out.Write(m.line)
}
