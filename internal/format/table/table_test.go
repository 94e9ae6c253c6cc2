package table

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"pitcrew/internal/fault"
	"pitcrew/internal/format/input"
)

const clean = "name,tonnes,grade\nPeña Alta,1200.5,0.25\nSur,-30,\n"

func encoded(t *testing.T, e encoding.Encoding, text string) string {
	t.Helper()
	text, err := e.NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	return text
}

func gzipped(text string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	fmt.Fprint(w, text)
	w.Close()
	return packed.String()
}

// understood reads a table of names, tonnes and grades, and spells out what it found.
func understood(t *testing.T, content string, options Options) (string, error) {
	t.Helper()
	table, err := Read(t.Context(), input.Literal("t.csv", content), options)
	if err != nil {
		return "", err
	}
	var columns [3]int
	for i, name := range []string{"name", "tonnes", "grade"} {
		if columns[i], err = table.Require(name); err != nil {
			return "", err
		}
	}
	var found strings.Builder
	for _, row := range table.Rows {
		tonnes, err := row.Number(columns[1])
		if err != nil {
			return "", err
		}
		grade, err := row.NumberOr(columns[2], -1)
		if err != nil {
			return "", err
		}
		fmt.Fprintf(&found, "%s|%g|%g ", row.Text(columns[0]), tonnes, grade)
	}
	return found.String(), nil
}

func TestOrdinaryFormsAgree(t *testing.T) {
	for name, content := range map[string]string{
		"clean":             clean,
		"no last newline":   strings.TrimSuffix(clean, "\n"),
		"CRLF":              strings.ReplaceAll(clean, "\n", "\r\n"),
		"CR":                strings.ReplaceAll(clean, "\n", "\r"),
		"BOM":               "\ufeff" + clean,
		"UTF-16":            encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), clean),
		"UTF-16 unmarked":   encoded(t, unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), clean),
		"Windows-1252":      encoded(t, charmap.Windows1252, clean),
		"gzip":              gzipped(clean),
		"tabs":              strings.ReplaceAll(clean, ",", "\t"),
		"bars":              strings.ReplaceAll(clean, ",", " | "),
		"semicolons":        strings.ReplaceAll(clean, ",", ";"),
		"sep line":          "sep=;\n" + strings.ReplaceAll(clean, ",", ";"),
		"decimal comma":     "name;tonnes;grade\nPeña Alta;1.200,5;0,25\nSur;-30;\n",
		"quoted comma":      "name,tonnes,grade\nPeña Alta,\"1200,5\",\"0,25\"\nSur,-30,\n",
		"thousands":         "name,tonnes,grade\nPeña Alta,\"$1,200.50\",.25\nSur,(30),N/A\n",
		"spaced thousands":  "name;tonnes;grade\nPeña Alta;1\u00a0200,5;2,5E-1\nSur;−30;-\n",
		"spaces":            "name  tonnes grade\n\"Peña Alta\"  1200.5 0.25\n  Sur\t-30 -\n",
		"quotes":            `"name","tonnes","grade"` + "\n" + `"Peña Alta", "1200.5","0.25"` + "\n" + `"Sur","-30",""`,
		"title":             "Deposits, as of March\n\n" + clean,
		"padded title":      "Deposits,,\nYear,2024,\n,,\n" + clean + ",,\n\n\x1a",
		"comments":          "# made by \"me\n" + clean + "# end\n",
		"commented header":  "# " + clean,
		"units":             "name,tonnes,grade\n,t,g/t\nPeña Alta,1200.5,0.25\nSur,-30,\n",
		"order, case, unit": " GRADE (%),Name,note,Tonnes\n0.25,Peña Alta,\"a,\n\"\"b\"\"\",1200.5\n,Sur,5\" pipe,-30\n",
		"trailing cells":    "name,tonnes,grade,,\nPeña Alta,1200.5,0.25,,\nSur,-30\n",
		"header repeated":   "name,tonnes,grade\nPeña Alta,1200.5,0.25\nname,tonnes,grade\nSur,-30,\n",
	} {
		got, err := understood(t, content, Options{})
		if want := "Peña Alta|1200.5|0.25 Sur|-30|-1 "; got != want || err != nil {
			t.Errorf("%s: got %q, %v; want %q", name, got, err, want)
		}
	}
}

func TestCyrillicCodePageIsGuessedAloud(t *testing.T) {
	table, err := Read(t.Context(), input.Literal("t.csv", encoded(t, charmap.Windows1251, "Карьер;Руда\nСеверный;1\n")), Options{})
	if err != nil || table.Rows[0].Text(0) != "Северный" || len(table.Warnings) != 1 {
		t.Errorf("got %+v, %v", table, err)
	}
}

func TestFaultsNameTheirCause(t *testing.T) {
	options := Options{Remedies: Remedies{Decimal: "--decimal"}}
	for content, want := range map[string]string{
		"":                                       "holds no rows",
		"name,tonnes,grad\nA,1,2\n":              `did you mean "grad"`,
		"name,tonnes,grade,grade\nA,1,2,3\n":     "columns 3 and 4",
		clean + "\nB,12 t,1\n":                   `line 5: tonnes is "12 t"`,
		clean + "B,inf,1\n":                      "not a number",
		clean + "B,1e999,1\n":                    "not a number",
		clean + "B,,1\n":                         "line 4: tonnes is blank",
		clean + "B,1,2,3\n":                      "line 4: the row has 4 cells",
		clean + "\"B,1,2\nC,1,2\n":               "line 4: a quote",
		clean + "B,\"1,5\",2\n":                  "one mark throughout",
		"name\ttonnes\tgrade\nA\t1,200\t1\n":     "--decimal comma",
		gzipped(clean)[:30]:                      "cut short",
		"TBMS2.0\x00\x00\x00":                    "Vulcan",
		"\x01\x02\x03\x00\x00\x00\x00\x00\x00\n": "binary",
	} {
		if _, err := understood(t, content, options); !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want an input error with %q", content, err, want)
		}
	}
}

func TestWrittenTextStaysText(t *testing.T) {
	var row strings.Builder
	if err := WriteRow(&row, "=cmd()", "-1.5", "-x", `a,"b"`, "-", "@A1"); err != nil {
		t.Fatal(err)
	}
	if want := `'=cmd(),-1.5,'-x,"a,""b""",-,'@A1` + "\n"; row.String() != want {
		t.Errorf("got %q, want %q", row.String(), want)
	}
}
