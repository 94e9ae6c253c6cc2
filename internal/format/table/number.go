package table

import (
	"bytes"
	"errors"
	"math"
	"strconv"
	"strings"
	"unicode"
)

var (
	errNotNumber = errors.New("not a number")
	errAmbiguous = errors.New("a comma that may mark decimals or thousands")
)

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// leadingNumber reads a plain decimal of up to 15 digits at text[at:], and returns where it ends.
// Such a number and its power of ten are both exact, so one division rounds correctly (Clinger 1990).
// The text must end in a byte that is no part of a number.
func leadingNumber(text []byte, at int, mark byte) (number float64, end int, ok bool) {
	negative := text[at] == '-'
	if negative {
		at++
	}
	start := at
	var whole int64
	for ; text[at]-'0' <= 9; at++ {
		whole = whole*10 + int64(text[at]-'0')
	}
	digits, decimals := at-start, 0
	if text[at] == mark {
		for at++; text[at]-'0' <= 9; at++ {
			whole = whole*10 + int64(text[at]-'0')
			decimals++
		}
	}
	if digits += decimals; digits == 0 || digits >= len(powersOfTen) {
		return 0, at, false
	}
	if negative {
		whole = -whole
	}
	if decimals == 0 {
		return float64(whole), at, true
	}
	return float64(whole) / powersOfTen[decimals], at, true
}

var blankMarks = []string{"-", "--", "–", "—", "na", "n/a", "#n/a", "nan", "null", "none"}

func isBlank(cell []byte) bool {
	if len(cell) > len("null") {
		return false
	}
	for _, mark := range blankMarks {
		if strings.EqualFold(string(cell), mark) {
			return true
		}
	}
	return len(cell) == 0
}

// parseNumber reads a number as people write one. The decimal mark is '.' or ','; with 0, a point is
// one, and so is a comma that cannot be grouping thousands.
func parseNumber(cell []byte, decimal byte) (float64, error) {
	if decimal != ',' && isScientific(cell) {
		return finite(strconv.ParseFloat(string(cell), 64))
	}
	text := undecorated(string(cell))
	if decimal == 0 {
		if decimal = decimalOf(text); decimal == 0 && strings.Contains(text, ",") && isGrouped(text, ",") {
			return 0, errAmbiguous
		}
	}
	mark, groupers := ".", ", '"
	if decimal == ',' {
		mark, groupers = ",", ". '"
	}
	whole, fraction, _ := strings.Cut(text, mark)
	if i := strings.IndexAny(whole, groupers); i >= 0 {
		if !isGrouped(whole, whole[i:i+1]) {
			return 0, errNotNumber
		}
		whole = strings.ReplaceAll(whole, whole[i:i+1], "")
	}
	if strings.Contains(text, mark) {
		whole += "." + fraction
	}
	if !isScientific([]byte(whole)) {
		return 0, errNotNumber
	}
	return finite(strconv.ParseFloat(whole, 64))
}

// isScientific keeps from strconv the forms that it takes and a table does not mean: hexadecimal,
// underscores and infinities.
func isScientific(cell []byte) bool {
	for _, c := range cell {
		if c-'0' > 9 && c != '.' && c != '-' && c != '+' && c|0x20 != 'e' {
			return false
		}
	}
	return true
}

func finite(number float64, err error) (float64, error) {
	if err != nil || math.IsInf(number, 0) {
		return 0, errNotNumber
	}
	return number + 0, nil
}

// undecorated drops currency signs, and respells typographic, accounting and Fortran forms.
func undecorated(text string) string {
	text = strings.TrimSpace(strings.Map(func(r rune) rune {
		switch {
		case r == '−' || r == '–':
			return '-'
		case r == '’':
			return '\''
		case unicode.IsSpace(r):
			return ' '
		case unicode.Is(unicode.Sc, r):
			return -1
		}
		return r
	}, text))
	if len(text) > 2 && text[0] == '(' && text[len(text)-1] == ')' {
		text = "-" + strings.TrimSpace(text[1:len(text)-1])
	}
	if i := strings.IndexAny(text, "Dd"); i > 0 && i+1 < len(text) && (text[i+1] == '+' || text[i+1] == '-') {
		text = text[:i] + "e" + text[i+1:]
	}
	return text
}

// isGrouped reports whether text is a whole number with the grouper between its thousands.
func isGrouped(text, grouper string) bool {
	groups := strings.Split(strings.TrimLeft(text, "+-"), grouper)
	for i, group := range groups {
		if strings.Trim(group, "0123456789") != "" || len(group) > 3 || i > 0 && len(group) < 3 {
			return false
		}
	}
	return groups[0] != "" && groups[0][0] != '0'
}

// decimalOf is the decimal mark that a number proves its file to have, or 0 if it proves neither.
func decimalOf(text string) byte {
	last := strings.LastIndexAny(text, ".,")
	if last < 0 {
		return 0
	}
	mark := text[last]
	switch {
	case strings.Count(text, string(mark)) > 1:
		return '.' + ',' - mark
	case isGrouped(text, string(mark)):
		return 0
	}
	return mark
}

// isNumeric reports whether a cell is a number under either decimal mark.
func isNumeric(cell string) bool {
	if cell == "" || strings.HasSuffix(cell, ",") || strings.HasPrefix(cell, ",") {
		return false
	}
	_, err := parseNumber([]byte(cell), 0)
	return err == nil || errors.Is(err, errAmbiguous)
}

func trimCell(cell []byte) []byte {
	if n := len(cell); n == 0 || cell[0]-'!' < 0x5e && cell[n-1]-'!' < 0x5e {
		return cell
	}
	return bytes.TrimFunc(cell, func(r rune) bool {
		return unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b' || r == endOfFileMark
	})
}

// endOfFileMark is the Control-Z with which DOS programs end a file.
const endOfFileMark = '\x1a'
