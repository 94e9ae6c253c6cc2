package output

import (
	"context"
	"io"
	"math"
	"slices"

	"pitcrew/internal/deposit"
	"pitcrew/internal/format/omf"
	"pitcrew/internal/format/unit"
	"pitcrew/internal/format/vtk"
	"pitcrew/pkg/mine/blockmodel"
	"pitcrew/pkg/mine/economics"
)

// WriteVTK writes the grid with each cell's value, tonnes and grades, and more columns, which are 0 in the air. The
// deposit must have geometry.
func WriteVTK(ctx context.Context, d *deposit.Deposit, w io.Writer, threads int, added ...Column) error {
	arrays, err := cellArrays(ctx, d, threads, added)
	if err != nil {
		return err
	}
	return vtk.Write(ctx, w, d.Grid, d.Blocks.Frame, arrays)
}

// WriteOMF writes what [WriteVTK] does, as a project in version 1 of the Open Mining Format.
func WriteOMF(ctx context.Context, d *deposit.Deposit, w io.Writer, threads int, added ...Column) error {
	arrays, err := cellArrays(ctx, d, threads, added)
	if err != nil {
		return err
	}
	model := omf.Blocks{Name: "pitcrew result", Grid: d.Grid, Frame: d.Blocks.Frame}
	if length := d.Blocks.LengthUnit(); length.Kind == unit.Length {
		model.Unit = length.Name
	}
	for _, array := range arrays {
		model.Arrays = append(model.Arrays, omf.Array{Name: array.Name, Read: array.Read})
	}
	return omf.Write(ctx, w, model)
}

func cellArrays(ctx context.Context, d *deposit.Deposit, threads int, added []Column) ([]vtk.Array, error) {
	terms := *d.Terms
	terms.Limit = nil // an excluded block shows what it would be worth
	valuation, err := economics.NewValuation(ctx, &terms, 1, threads)
	if err != nil {
		return nil, err
	}
	var units []int64
	arrays := []vtk.Array{{Name: "value", Exact: true, Read: func(dst []float64, first int) {
		units = append(units[:0], make([]int64, len(dst))...)
		valuation.Values(units, first, 1)
		for i, value := range units {
			dst[i] = float64(value) / valuation.Scale()
		}
	}}}
	if d.Tonnes != nil {
		arrays = append(arrays, vtk.Array{Name: "tonnes", Read: byCell(d, nil)})
	}
	for e, product := range d.Products {
		arrays = append(arrays, vtk.Array{Name: product.GetName(), Read: byCell(d, d.Terms.Elements[e].Grade)})
	}
	air := d.Air()
	for _, column := range added {
		arrays = append(arrays, vtk.Array{Name: column.Name, Read: func(dst []float64, first int) {
			at, depth := first%len(air), d.Grid.NZ-first/len(air)
			for i := range dst {
				dst[i] = 0
				if depth > int(air[at]) {
					dst[i] = column.Of(first + i)
				}
				if at++; at == len(air) {
					at, depth = 0, depth-1
				}
			}
		}})
	}
	return arrays, nil
}

// byCell reads each cell's mean grade, weighted by tonnes, or without a grade its tonnes.
func byCell(d *deposit.Deposit, grade *blockmodel.Attribute) func(dst []float64, first int) {
	var weights, grades []float64
	return func(dst []float64, first int) {
		start, end := d.Blocks.FirstParcel(first), d.Blocks.FirstParcel(first+len(dst))
		weights, grades = slices.Grow(weights[:0], end-start)[:end-start], slices.Grow(grades[:0], end-start)[:end-start]
		d.Tonnes.Read(weights, start)
		if grade != nil {
			grade.Read(grades, start)
		}
		at := 0
		for i := range dst {
			var tonnes, metal float64
			for next := d.Blocks.FirstParcel(first+i+1) - start; at < next; at++ {
				if !(weights[at] > 0) {
					continue
				}
				tonnes += weights[at]
				if !math.IsNaN(grades[at]) {
					metal += weights[at] * grades[at]
				}
			}
			dst[i] = tonnes
			if grade != nil && tonnes > 0 {
				dst[i] = metal / tonnes
			}
		}
	}
}
