package deposit_test

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"pitcrew/internal/deposit"
	"pitcrew/internal/deposit/output"
	"pitcrew/internal/report"
	pb "pitcrew/proto/pitcrew/v1"
)

// A file on disk is begun with the types of the first rows, and begun again if later rows have others. A stream cannot be.
func TestParquetKeepsAnEntryThatComesLate(t *testing.T) {
	const rows = 40_000
	for _, c := range []struct {
		entry, want string
		row         int
	}{
		{"7.5", "7.5", rows - 1}, {"", "<null>", 0}, {"", "<null>", rows - 1}, {"trace", "trace", 5000}, {"trace", "trace", rows - 1},
	} {
		var text strings.Builder
		text.WriteString("x,y,z,value,note\n")
		for row := range rows {
			note := fmt.Sprint(row)
			if row == c.row {
				note = c.entry
			}
			fmt.Fprintf(&text, "%d,%d,5,1,%s\n", row%200*10+5, row/200*10+5, note)
		}
		source := memory{"m": text.String()}
		model := load(t, source, deposit.Spec{Model: &pb.Model{File: "m"}}).Model
		write := func(ctx context.Context, w io.Writer) error { return output.WriteParquet(ctx, model, source, w, 2) }

		var stream bytes.Buffer
		if err := write(t.Context(), &stream); err != nil {
			t.Fatal(err)
		}
		folder, files := t.TempDir(), report.Report{Outputs: []report.Output{{Name: "file", Write: write}}}
		if _, err := files.WriteOutputs(t.Context(), folder, []string{"file"}, 2); err != nil {
			t.Fatal(err)
		}
		if file, err := os.ReadFile(filepath.Join(folder, "file")); err != nil || !bytes.Equal(file, stream.Bytes()) {
			t.Errorf("with %q in row %d, the file differs from the stream (%v)", c.entry, c.row, err)
		}

		reader, read := parquet.NewReader(bytes.NewReader(stream.Bytes())), make([]parquet.Row, 1)
		for row := range rows {
			want := fmt.Sprint(row)
			if row == c.row {
				want = c.want
			}
			if n, err := reader.ReadRows(read); n != 1 || read[0][4].String() != want {
				t.Fatalf("with %q in row %d, row %d is %v (%v); want the note %s", c.entry, c.row, row, read[0], err, want)
			}
		}
	}
}
