package table

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"pitcrew/internal/fault"
	"pitcrew/internal/format/input"
)

// scanned lists each row as its line, its first number and its CSV.
func scanned(t *testing.T, content string, options Options, threads int) (rows []string, err error) {
	t.Helper()
	source, err := Open(t.Context(), input.Literal("t.csv", content), options)
	if err != nil {
		return nil, err
	}
	err = source.Scan(t.Context(), threads, Want{Numbers: []int{0}, CSV: true}, func(b *Batch) error {
		for i := range b.Rows {
			rows = append(rows, fmt.Sprintf("%d %g %s", b.Line(i), b.Numbers[0][i], b.CSV(i)))
		}
		return nil
	})
	return rows, err
}

func TestRowsAndLinesSurviveChunks(t *testing.T) {
	var content strings.Builder
	var want []string
	content.WriteString("n,note\n")
	for n, line := 0, 2; content.Len() < 5*chunkSize; n, line = n+1, line+1 {
		row := fmt.Sprintf("%d,%d", n, n%7)
		if n%3 == 0 && n > 20_000 {
			row = fmt.Sprintf("%d,\"a\n\"\"b\"\",\"", n)
		}
		want = append(want, fmt.Sprintf("%d %d %s", line, n, row))
		line += strings.Count(row, "\n")
		if n%1000 == 999 {
			row, line = row+"\n", line+1
		}
		content.WriteString(row + "\n")
	}
	for _, threads := range []int{1, 3} {
		if got, err := scanned(t, content.String(), Options{}, threads); err != nil || !slices.Equal(got, want) {
			t.Errorf("%d threads: got %d rows and %v, want %d", threads, len(got), err, len(want))
		}
		_, err := scanned(t, content.String()+"first,1\n"+content.String(), Options{}, threads)
		if want := fmt.Sprintf(`line %d: n is "first"`, strings.Count(content.String(), "\n")+1); err == nil ||
			!strings.Contains(err.Error(), want) {
			t.Errorf("%d threads: got %v, want %s", threads, err, want)
		}
	}
}

func TestTablesWithoutHeadersAndLists(t *testing.T) {
	for _, c := range []struct {
		content string
		list    bool
		want    string
	}{
		{"1 2 OX\n3 4 5\n", false, "1 1 1,2,OX|2 3 3,4,5"},
		{"1,5\n2,25\n", false, "1 1 1,5|2 2 2,25"},
		{"1,5\n-2\n", true, "1 1.5 1.5|2 -2 -2"},
		{"A title\n\nvalue\n1e3\r\n  -.5\n", true, "4 1000 1e3|5 -0.5 -.5"},
		{"title\n2\na\nb\n1 2\n.5 1.0D+01\n", false, "5 1 1,2|6 0.5 .5,10"},
		{"x;=name\n1,5;=1+1\n", false, "2 1.5 1.5,'=1+1"},
	} {
		if got, err := scanned(t, c.content, Options{List: c.list}, 1); err != nil || strings.Join(got, "|") != c.want {
			t.Errorf("%q: got %q, %v; want %q", c.content, got, err, c.want)
		}
	}
}

func TestPlainNumbersAreReadAsStrconvReadsThem(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.StringMatching(`-?[0-9]{0,17}(\.[0-9]{0,17})?`).Draw(t, "text")
		want, err := strconv.ParseFloat(text, 64)
		if got, end, ok := leadingNumber([]byte(text+"\n"), 0, '.'); ok && (err != nil || got != want || end != len(text)) {
			t.Fatalf("got %v, want %v, %v", got, want, err)
		}
	})
}

func TestParquetAndWorkbooksComeBackAsWritten(t *testing.T) {
	var parquet, workbook bytes.Buffer
	file := NewParquetWriter(&parquet, []Field{{Name: "tonnes"}, {Name: "name", Text: true}, {Name: "grade"}})
	file.WriteNumbers(0, []float64{1200.5, -30})
	file.WriteTexts(1, &Source{}, [][]byte{[]byte("Peña, Alta"), []byte("=Sur")})
	file.WriteNumbers(2, []float64{0.25, math.NaN()})
	notes := Sheet{Name: "Notes", Headings: []string{"read me"}}
	err := WriteWorkbook(&workbook, notes, Sheet{Name: "Data", Headings: []string{"name", "tonnes", "grade"}, Rows: [][]Cell{
		{{Text: "Peña, Alta"}, {Number: 1200.5}, {Number: 0.25}}, {{Text: "=Sur"}, {Number: -30}, {Number: math.NaN()}},
	}})
	if err := cmp.Or(err, file.EndBatch(), file.Close()); err != nil {
		t.Fatal(err)
	}
	for name, content := range map[string]string{
		"Parquet": parquet.String(), "gzipped Parquet": gzipped(parquet.String()), "xlsx": workbook.String(),
	} {
		if got, err := understood(t, content, Options{}); err != nil || got != "Peña, Alta|1200.5|0.25 =Sur|-30|-1 " {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
		if _, err := understood(t, content[:len(content)*2/3], Options{}); !fault.IsInput(err) {
			t.Errorf("%s cut short: got %v", name, err)
		}
	}
	if _, err := understood(t, workbook.String(), Options{Sheet: "Dta"}); err == nil || !strings.Contains(err.Error(), `did you mean "Data"`) {
		t.Errorf("got %v", err)
	}
}

// FuzzScan also holds the fast path to the general one, which asking for CSV brings into play.
func FuzzScan(f *testing.F) {
	for _, seed := range []string{
		clean, "a;b\n1,5;\"x\ny\"\n\n", "t\n2\na\nb\n1 2\n3  4 \n", "# c\n1\t2\r\n-\t3\r\n", "a,b\nm,m\n1,2,\n", "\xa0",
		"a,b\r\n1,x\r\n\r\n2,\r\n,3\r\n4\r\n",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, content string) {
		source, err := Open(t.Context(), input.Literal("t.csv", content), Options{})
		if err != nil {
			if !fault.IsInput(err) {
				t.Fatal(err)
			}
			return
		}
		var seen [2]string
		for i := range seen {
			want := Want{Numbers: []int{0}, Lenient: []int{0}, Texts: []int{len(source.Columns) - 1}, CSV: i == 1}
			err := source.Scan(t.Context(), 1, want, func(b *Batch) error {
				seen[i] += fmt.Sprintf("%v %q %d", b.Numbers, b.Texts, b.Line(b.Rows-1))
				return nil
			})
			seen[i] += fmt.Sprint(err)
		}
		if seen[0] != seen[1] {
			t.Fatalf("the fast path gives %s, and the general one %s", seen[0], seen[1])
		}
		// Rows that are wanted only whole take a path of their own.
		var rows [2]string
		for i, want := range []Want{{CSV: true}, {CSV: true, Texts: []int{0}}} {
			err := source.Scan(t.Context(), 1, want, func(b *Batch) error {
				for row := range b.Rows {
					rows[i] += fmt.Sprintf("%d %q ", b.Line(row), b.CSV(row))
				}
				return nil
			})
			rows[i] += fmt.Sprint(err)
		}
		if rows[0] != rows[1] {
			t.Fatalf("whole lines give %s, and cells give %s", rows[0], rows[1])
		}
	})
}
