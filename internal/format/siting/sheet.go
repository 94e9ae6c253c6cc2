// Package siting reads the inputs of the siting jobs: folders of CSV tables for hubs, facilities and
// zones, and the two benchmark formats for facilities. Every error about a file's content is a
// fault.Input error.
package siting

import (
	"context"
	"fmt"
	"math"
	"strings"

	"pitcrew/internal/fault"
	"pitcrew/internal/format/input"
	"pitcrew/internal/format/table"
)

// Largest is the greatest size of any number in the input. It keeps every sum and product finite.
const Largest = 1e18

// Places is a list of named things, such as sites or customers.
type Places struct {
	Names []string
	// X and Y are nil unless every place has coordinates.
	X, Y []float64
}

// field is a column of numbers.
type field struct {
	// names lists what the column may be called; messages use the first.
	names []string
	// signed allows numbers below zero. If optional, an absent column is all 0; if sparse, so is a blank.
	signed, optional, sparse bool
}

var (
	xField = field{names: []string{"x", "easting", "east"}, signed: true}
	yField = field{names: []string{"y", "northing", "north"}, signed: true}
)

// sheet is a table with one row for each place. It keeps its first error, so that columns can be read
// one after another and checked once.
type sheet struct {
	*table.Table
	Places
	// noun is what a row is, such as "site".
	noun string
	// rows finds a place by its name, and alike by its folded name.
	rows  map[string]int
	alike map[string][]int
	err   error
}

// readSheet reads a table's names, and its coordinates if it has them all or they are needed.
func readSheet(ctx context.Context, file input.File, noun string, needCoordinates bool) *sheet {
	s := &sheet{noun: noun, rows: map[string]int{}, alike: map[string][]int{}}
	if s.Table, s.err = table.Read(ctx, file, table.Options{}); s.err != nil {
		return s
	}
	if len(s.Rows) == 0 {
		s.err = fault.Inputf("%s has no rows; give it one for each %s", file.Name, noun)
		return s
	}
	s.readNames()
	if needCoordinates || s.filled(xField) && s.filled(yField) {
		s.X, s.Y = s.numbers(xField), s.numbers(yField)
	}
	return s
}

func (s *sheet) readNames() {
	var column int
	column, s.err = s.Require("id", s.noun, s.noun+"_id", "name")
	for at := 0; at < len(s.Rows) && s.err == nil; at++ {
		row := s.Rows[at]
		name := row.Text(column)
		if earlier, taken := s.rows[name]; taken {
			s.err = row.Errorf("%s %q is on line %d too; give each its own id", s.noun, name, s.Rows[earlier].Line)
		} else if name == "" {
			s.err = row.Errorf("the %s has no id; give it one", s.noun)
		}
		s.rows[name], s.Names = at, append(s.Names, name)
		s.alike[fold(name)] = append(s.alike[fold(name)], at)
	}
}

// filled reports whether a column is there with no blanks, and warns if it has some.
func (s *sheet) filled(f field) bool {
	column, found := s.Find(f.names...)
	for at := 0; found && at < len(s.Rows); at++ {
		if s.Rows[at].Blank(column) {
			s.Warnings = append(s.Warnings, s.Rows[at].Errorf("%s is blank, so no map is drawn", s.Columns[column]).Error())
			return false
		}
	}
	return found
}

func (s *sheet) numbers(f field) []float64 {
	if s.err != nil {
		return nil
	}
	values := make([]float64, len(s.Rows))
	column, err := s.Require(f.names...)
	if _, found := s.Find(f.names...); !found && f.optional {
		s.Warnings = append(s.Warnings, fmt.Sprintf("%v (taken as 0)", err))
		return values
	}
	for at := 0; at < len(values) && err == nil; at++ {
		if row := s.Rows[at]; !f.sparse || !row.Blank(column) {
			values[at], err = number(row, column, s.Columns[column], f.signed)
		}
	}
	s.err = err
	return values
}

func number(row table.Row, column int, name string, signed bool) (float64, error) {
	value, err := row.Number(column)
	if complaint := checkNumber(value, signed); err == nil && complaint != "" {
		err = row.Errorf("%s is %s; %s", name, row.Text(column), complaint)
	}
	return value, err
}

// checkNumber says what is wrong with a number, if anything.
func checkNumber(value float64, signed bool) string {
	switch {
	case value < 0 && !signed:
		return "it must be zero or more"
	case !(math.Abs(value) <= Largest):
		return fmt.Sprintf("it must be no larger than %g", Largest)
	}
	return ""
}

// find looks a place up by a name that another file uses for it. Case and spacing are ignored unless
// they tell two places apart.
func (s *sheet) find(name string) (int, bool) {
	if at, found := s.rows[name]; found {
		return at, true
	}
	alike := s.alike[fold(name)]
	if len(alike) != 1 {
		return 0, false
	}
	return alike[0], true
}

func fold(name string) string { return strings.ToLower(strings.Join(strings.Fields(name), " ")) }

// gather returns the first error of some sheets, or else all their warnings.
func gather(sheets ...*sheet) (warnings []string, err error) {
	for _, s := range sheets {
		if s.err != nil {
			return nil, s.err
		}
		warnings = append(warnings, s.Warnings...)
	}
	return warnings, nil
}
