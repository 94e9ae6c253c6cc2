package table

import (
	"math"
	"slices"
)

// Types is what the rows so far have shown of a table's columns. A column is numbers until it has held any text.
type Types struct {
	// numeric and neverBlank are by column. Only numbers count as never blank.
	numeric, neverBlank []bool
}

// NewTypes starts from the few rows that were read when the table was opened.
func (s *Source) NewTypes() *Types { return &Types{slices.Clone(s.numeric), slices.Clone(s.numeric)} }

// Want asks for every column by its type.
func (t *Types) Want() (want Want) {
	for column, numeric := range t.numeric {
		if numeric {
			want.Numbers = append(want.Numbers, column)
		} else {
			want.Texts = append(want.Texts, column)
		}
	}
	want.Lenient = want.Numbers
	return want
}

// Learn takes in a batch that was scanned with an earlier [Types.Want]. It reports whether any column of numbers
// has shown its first text, or its first blank.
func (t *Types) Learn(want Want, batch *Batch) (text, blank bool) {
	for i, column := range want.Numbers {
		if t.numeric[column] && batch.worded[column] {
			t.numeric[column], t.neverBlank[column], text = false, false, true
		}
		if t.neverBlank[column] && slices.ContainsFunc(batch.Numbers[i], math.IsNaN) {
			t.neverBlank[column], blank = false, true
		}
	}
	return text, blank
}

// Fields describes the columns under some names. Names beyond the table's columns are for numbers that may be blank.
func (t *Types) Fields(names []string) []Field {
	fields := make([]Field, len(names))
	for column, name := range names {
		fields[column].Name = name
		if column < len(t.numeric) {
			fields[column].Text, fields[column].NeverBlank = !t.numeric[column], t.neverBlank[column]
		}
	}
	return fields
}
