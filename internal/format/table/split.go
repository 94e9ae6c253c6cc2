package table

import (
	"bytes"
	"errors"
)

// blanks is the separator that stands for any run of spaces and tabs.
const blanks = ' '

var errOpenQuote = errors.New(`a quote (") is opened and never closed; close it or remove it`)

// splitRecord appends the cells of the record that starts text, which ends in a newline, and returns
// the record's length. A quote counts only at the start of a cell, and may hold newlines.
func splitRecord(cells [][]byte, text []byte, separator byte) (_ [][]byte, length int, err error) {
	at := 0
	for {
		for text[at] == ' ' || text[at] == '\t' && separator != '\t' {
			at++
		}
		start := at
		if text[at] == '"' {
			if at = closingQuote(text, at); at < 0 {
				return cells, 0, errOpenQuote
			}
		}
		for text[at] != separator && text[at] != '\n' && (separator != blanks || text[at] != '\t') {
			at++
		}
		if cell := trimCell(text[start:at]); len(cell) > 0 || separator != blanks {
			cells = append(cells, unquoted(cell))
		}
		if text[at] == '\n' {
			return cells, at + 1, nil
		}
		at++
	}
}

// closingQuote finds the quote that closes the one at text[open], or returns -1.
func closingQuote(text []byte, open int) int {
	for at := open + 1; ; at += 2 {
		n := bytes.IndexByte(text[at:], '"')
		if n < 0 {
			return -1
		}
		if at += n; text[at+1] != '"' {
			return at
		}
	}
}

func unquoted(cell []byte) []byte {
	if len(cell) < 2 || cell[0] != '"' || cell[len(cell)-1] != '"' {
		return cell
	}
	cell = cell[1 : len(cell)-1]
	if bytes.IndexByte(cell, '"') >= 0 {
		cell = bytes.ReplaceAll(cell, []byte(`""`), []byte(`"`))
	}
	return trimCell(cell)
}

// wholeRecords is the length of the records that are complete in text.
func wholeRecords(text []byte, separator byte) int {
	text = text[:bytes.LastIndexByte(text, '\n')+1]
	for at := 0; ; at++ {
		n := bytes.IndexByte(text[at:], '"')
		if n < 0 {
			return len(text)
		}
		if at += n; !startsCell(text, at, separator) {
			continue
		}
		closed := closingQuote(text, at)
		if closed < 0 {
			// The last record is incomplete, and may have other quoted newlines before this one.
			return wholeRecords(text[:at], separator)
		}
		at = closed
	}
}

func startsCell(text []byte, at int, separator byte) bool {
	for at--; at >= 0 && text[at] != '\n' && text[at] != separator; at-- {
		if text[at] != ' ' && text[at] != '\t' {
			return false
		}
		if separator == blanks {
			break
		}
	}
	return true
}

// filled is the number of cells up to the last that is not empty.
func filled[Cell string | []byte](cells []Cell) int {
	n := len(cells)
	for n > 0 && len(cells[n-1]) == 0 {
		n--
	}
	return n
}
