package siting

import (
	"context"
	"math"
	"slices"

	"pitcrew/internal/fault"
	"pitcrew/internal/format/input"
	"pitcrew/internal/format/table"
)

// maxPairs bounds the memory of a matrix of costs, which a search holds a few times over.
const maxPairs = 50_000_000

// Transport says where the costs between sites and other places come from.
type Transport struct {
	// Matrix is a table of costs. If it is nil, a cost is Rate times the straight-line distance.
	Matrix *input.File
	Rate   float64
}

// costs returns a row of sites for each place. A forbidden pair costs infinity.
func (t Transport) costs(ctx context.Context, places, sites *sheet) (costs []float64, warnings []string, err error) {
	if warnings, err = gather(places, sites); err != nil {
		return nil, nil, err
	}
	if len(places.Names)*len(sites.Names) > maxPairs {
		return nil, nil, fault.Inputf("%s and %s make %d by %d pairs, and the most is %d; split the region, or drop sites",
			places.Name, sites.Name, len(places.Names), len(sites.Names), maxPairs)
	}
	costs = make([]float64, len(places.Names)*len(sites.Names))
	if t.Matrix == nil {
		for at := range costs {
			i, j := at/len(sites.Names), at%len(sites.Names)
			costs[at] = t.Rate * math.Hypot(places.X[i]-sites.X[j], places.Y[i]-sites.Y[j])
		}
		return costs, warnings, nil
	}
	matrix, err := table.Read(ctx, *t.Matrix, table.Options{})
	if err != nil {
		return nil, nil, err
	}
	m := matrixReader{Table: matrix, down: places, across: sites, downStride: len(sites.Names), acrossStride: 1}
	if hasSitesDown(matrix, places, sites) {
		m = matrixReader{Table: matrix, down: sites, across: places, downStride: 1, acrossStride: len(sites.Names)}
	}
	return costs, append(warnings, matrix.Warnings...), m.read(costs)
}

// hasSitesDown goes by the names along the top. Where those fit either way, the corner decides.
func hasSitesDown(matrix *table.Table, places, sites *sheet) bool {
	lead := 0
	for _, name := range matrix.Columns[1:] {
		if _, found := places.rows[name]; found {
			lead++
		}
		if _, found := sites.rows[name]; found {
			lead--
		}
	}
	corner := table.Key(matrix.Columns[0])
	return lead > 0 || lead == 0 && slices.Contains([]string{"site", "sites", "siteid"}, corner)
}

// matrixReader reads a table that names one kind of place down its side and the other across its top.
type matrixReader struct {
	*table.Table
	down, across             *sheet
	downStride, acrossStride int
}

func (m matrixReader) read(costs []float64) error {
	columns, err := m.columns()
	if err != nil {
		return err
	}
	lines := make([]int, len(m.down.Names))
	for _, row := range m.Rows {
		i, err := m.down.find(row.Text(0))
		if err != nil {
			return row.Errorf("%v", err)
		}
		if lines[i] != 0 {
			return row.Errorf("%s %q is on line %d too; keep one row", m.down.noun, row.Text(0), lines[i])
		}
		lines[i] = row.Line
		for j, column := range columns {
			cost := math.Inf(1)
			if !row.Blank(column) {
				if cost, err = number(row, column, m.Columns[column], false); err != nil {
					return err
				}
			}
			costs[i*m.downStride+j*m.acrossStride] = cost
		}
	}
	return m.lacks("row", m.down, lines)
}

// columns finds the column of each place across the top.
func (m matrixReader) columns() ([]int, error) {
	columns := make([]int, len(m.across.Names))
	for column := 1; column < len(m.Columns); column++ {
		j, err := m.across.find(m.Columns[column])
		if err != nil {
			return nil, fault.Inputf("%s, column %d: %v", m.Name, column+1, err)
		}
		if columns[j] != 0 {
			return nil, fault.Inputf("%s: columns %d and %d are both %s %q; keep one", m.Name, columns[j]+1, column+1, m.across.noun, m.Columns[column])
		}
		columns[j] = column
	}
	return columns, m.lacks("column", m.across, columns)
}

func (m matrixReader) lacks(what string, places *sheet, positions []int) error {
	if at := slices.Index(positions, 0); at >= 0 {
		return fault.Inputf("%s has no %s for %s %q; add one, with blank cells for pairs that are forbidden", m.Name, what, places.noun, places.Names[at])
	}
	return nil
}
