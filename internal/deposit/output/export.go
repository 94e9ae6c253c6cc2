package output

import (
	"context"
	"io"

	"pitcrew/internal/deposit"
	"pitcrew/internal/format/blocks"
	"pitcrew/internal/format/table"
	"pitcrew/internal/report"
	"pitcrew/internal/sys/fileset"
	"pitcrew/internal/sys/memory"
)

// WriteParquet writes what [WriteBlocks] does, as Parquet. A column is numbers unless it has text.
func WriteParquet(ctx context.Context, r *deposit.Model, files fileset.Files, w io.Writer, threads int, added ...Column) error {
	const rowGroupBytes = 64 << 20
	release, err := memory.ReserveExtra(ctx, rowGroupBytes)
	defer release()
	if err != nil {
		return err
	}
	source, err := r.Reopen(ctx, files)
	if err != nil {
		return err
	}
	file := parquetFile{model: r, source: source, types: source.NewTypes(), added: added, threads: threads}
	rewinder, canRewind := w.(report.Rewinder)
	// A column's type must be known before its first row is written. The first rows nearly always show it. If they
	// do not, or if a false start could not be taken back, the first scan only finds the types.
	first := w
	if !canRewind {
		first = nil
	}
	whole, err := file.write(ctx, first)
	if whole || err != nil {
		return err
	}
	if canRewind {
		if err := rewinder.Rewind(); err != nil {
			return err
		}
	}
	if whole, err = file.write(ctx, w); err == nil && !whole {
		return changed(r)
	}
	return err
}

// parquetFile is a model's rows with some added columns.
type parquetFile struct {
	model   *deposit.Model
	source  *table.Source
	types   *table.Types
	added   []Column
	threads int
}

// write learns the types from all the rows. It writes the rows too, unless w is nil, until a type turns out to be another.
func (f parquetFile) write(ctx context.Context, w io.Writer) (whole bool, _ error) {
	var file *table.ParquetWriter
	var entries []float64
	want, whole := f.types.Want(), w != nil
	err := eachBatch(ctx, f.model, f.source, f.threads, want, func(batch *table.Batch, rows []place) error {
		text, blank := f.types.Learn(want, batch)
		if whole = whole && !text && (!blank || file == nil); !whole {
			return nil
		}
		if file == nil {
			file = table.NewParquetWriter(w, f.types.Fields(headings(f.source.Columns, f.added)))
		}
		for i, column := range want.Texts {
			file.WriteTexts(column, f.source, batch.Texts[i])
		}
		for i, column := range want.Numbers {
			file.WriteNumbers(column, batch.Numbers[i])
		}
		for i, column := range f.added {
			entries = entries[:0]
			for _, row := range rows {
				entries = append(entries, column.entry(row))
			}
			file.WriteNumbers(len(f.source.Columns)+i, entries)
		}
		return file.EndBatch()
	})
	if err != nil || !whole {
		return false, err
	}
	return true, file.Close()
}

// eachBatch scans the model's file again, and gives each batch with the cells of its rows.
func eachBatch(
	ctx context.Context, r *deposit.Model, source *table.Source, threads int, want table.Want, use func(*table.Batch, []place) error,
) error {
	var places []place
	row := 0
	err := source.Scan(ctx, threads, want, func(batch *table.Batch) error {
		if row+batch.Rows > r.Blocks.RowCount {
			return changed(r)
		}
		places = places[:0]
		for range batch.Rows {
			at := place{blocks.Dropped, r.Blocks.Parcel(row)}
			if at.parcel != blocks.Dropped {
				at.cell = r.Blocks.Cell(at.parcel)
			}
			places, row = append(places, at), row+1
		}
		return use(batch, places)
	})
	if err == nil && row != r.Blocks.RowCount {
		return changed(r)
	}
	return err
}
