package tablefile

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/compress"
	pqfile "github.com/apache/arrow/go/v17/parquet/file"
	"github.com/apache/arrow/go/v17/parquet/schema"
	"github.com/google/go-cmp/cmp"
	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// collect returns a visitor that appends every row's cells to rows.
func collect(rows *[][]string) func(*Table) error {
	return func(t *Table) error {
		for row, err := range t.Rows(0) {
			if err != nil {
				return err
			}
			*rows = append(*rows, slices.Clone(row.Cells))
		}
		return nil
	}
}

func readAll(data string, options Options) (rows [][]string, err error) {
	err = WalkBytes(context.Background(), "f", []byte(data), options, collect(&rows))
	return rows, err
}

func gzipped(data string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	fmt.Fprint(w, data)
	must(0, w.Close())
	return out.String()
}

func zipped(namesAndData ...string) string {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for pair := range slices.Chunk(namesAndData, 2) {
		fmt.Fprint(must(w.Create(pair[0])), pair[1])
	}
	must(0, w.Close())
	return out.String()
}

func workbook() string {
	book := excelize.NewFile()
	must(0, book.SetSheetRow("Sheet1", "A1", &[]any{"name", "€"}))
	must(0, book.SetSheetRow("Sheet1", "A3", &[]any{"Süd", 1.5}))
	return must(book.WriteToBuffer()).String()
}

const clean = "name,€\nSüd,1.5\n"

func forms() map[string]string {
	return map[string]string{
		"clean":            clean,
		"BOM and CRLF":     "\ufeffname,€\r\nSüd,1.5\r\n",
		"CR":               "name,€\rSüd,1.5",
		"semicolons":       "name;€\n;\n\nSüd;1.5\n",
		"padded quotes":    " \"name\" , \"€\"\n\"Süd\u00a0\", =\"1.5\"\x00\n",
		"a separator line": "sep=:\nname:€\nSüd:1.5\n",
		"wrapped lines":    "\"name,\"\"€\"\"\"\n\"Süd,1.5\"\n",
		"a code fence":     "```csv\n" + clean + "```\n",
		"Windows-1252":     must(charmap.Windows1252.NewEncoder().String(clean)),
		"UTF-16 with tabs": must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String("name\t€\nSüd\t1.5\n")),
		"UTF-16, no mark":  must(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(clean)),
		"gzip in zip":      zipped("__MACOSX/._a.csv", "junk", "notes.pdf", "%PDF", "a.csv.gz", gzipped(clean)),
		"workbook":         workbook(),
		"zipped workbook":  zipped("a.xlsx", workbook()),
		"JSON":             `{"other": 1, "Rows": [{"name": "Süd", "€": 1.5}]}`,
	}
}

func TestFormsOfOneTable(t *testing.T) {
	want := [][]string{{"name", "€"}, {"Süd", "1.5"}}
	for name, data := range forms() {
		if got, err := readAll(data, Options{List: "rows"}); err != nil || !cmp.Equal(got, want) {
			t.Errorf("%s gives %q, %v", name, got, err)
		}
	}
	got, err := readAll(must(charmap.Windows1251.NewEncoder().String("узел,цена")), Options{Encoding: "cp1251"})
	if err != nil || got[0][1] != "цена" {
		t.Errorf("a named code page gives %q, %v", got, err)
	}
}

// TestAgainstEncodingCSV reads what the standard library writes.
func TestAgainstEncodingCSV(t *testing.T) {
	cell := rapid.StringMatching(`[a-z"][a-z1,;" \n]{0,6}[a-z"]`)
	rapid.Check(t, func(t *rapid.T) {
		rows := rapid.SliceOfN(rapid.SliceOfN(cell, 3, 3), 1, 5).Draw(t, "rows")
		var text strings.Builder
		w := csv.NewWriter(&text)
		w.Comma = rapid.SampledFrom([]rune(separators)).Draw(t, "separator")
		fmt.Fprintf(&text, "sep=%c\n", w.Comma)
		must(0, w.WriteAll(rows))
		if got, err := readAll(text.String(), Options{}); err != nil || !cmp.Equal(got, rows) {
			t.Fatalf("%q gives %q, %v", &text, got, err)
		}
	})
}

// pandasParquet has what pandas and its like write: nulls, dictionaries, Snappy, several row groups and logical types.
func pandasParquet() string {
	optional := parquet.Repetitions.Optional
	node := func(name string, logical schema.LogicalType, physical parquet.Type) schema.Node {
		return must(schema.NewPrimitiveNodeLogical(name, optional, logical, physical, -1, -1))
	}
	root := must(schema.NewGroupNode("schema", parquet.Repetitions.Required, schema.FieldList{
		node("zoned", schema.NewTimestampLogicalType(true, schema.TimeUnitNanos), parquet.Types.Int64),
		node("naive", schema.NewTimestampLogicalType(false, schema.TimeUnitMillis), parquet.Types.Int64),
		node("date", schema.DateLogicalType{}, parquet.Types.Int32),
		node("decimal", schema.NewDecimalLogicalType(9, 2), parquet.Types.ByteArray),
		node("node", schema.StringLogicalType{}, parquet.Types.ByteArray),
		node("price", schema.NoLogicalType{}, parquet.Types.Float),
	}, -1))
	var out bytes.Buffer
	w := pqfile.NewParquetWriter(&out, root, pqfile.WithWriterProps(parquet.NewWriterProperties(parquet.WithCompression(compress.Codecs.Snappy))))
	for range 2 {
		group, both := w.AppendRowGroup(), []int16{1, 1}
		next := func() pqfile.ColumnChunkWriter { return must(group.NextColumn()) }
		must(next().(*pqfile.Int64ColumnChunkWriter).WriteBatch([]int64{1937520000e9, 1937523600e9}, both, nil))
		must(next().(*pqfile.Int64ColumnChunkWriter).WriteBatch([]int64{1937520000e3}, []int16{1, 0}, nil))
		must(next().(*pqfile.Int32ColumnChunkWriter).WriteBatch([]int32{22425}, []int16{1, 0}, nil))
		must(next().(*pqfile.ByteArrayColumnChunkWriter).WriteBatch([]parquet.ByteArray{{0xff, 0x6a}, {0x01, 0x00}}, both, nil))
		must(next().(*pqfile.ByteArrayColumnChunkWriter).WriteBatch([]parquet.ByteArray{[]byte("ELM"), []byte("ELM")}, both, nil))
		must(next().(*pqfile.Float32ColumnChunkWriter).WriteBatch([]float32{0.1}, []int16{0, 1}, nil))
		must(0, group.Close())
	}
	must(0, w.Close())
	return out.String()
}

func TestParquet(t *testing.T) {
	first := []string{"2031-05-26T00:00:00Z", "2031-05-26T00:00:00", "2031-05-26", "-150e-2", "ELM", ""}
	second := []string{"2031-05-26T01:00:00Z", "", "", "256e-2", "ELM", "0.1"}
	want := [][]string{{"zoned", "naive", "date", "decimal", "node", "price"}, first, second, first, second}
	if diff := cmp.Diff(want, must(readAll(pandasParquet(), Options{}))); diff != "" {
		t.Errorf("-want +got:\n%s", diff)
	}
}

func TestRefusals(t *testing.T) {
	long := gzipped(strings.Repeat("a,1\n", 1e5))
	for want, data := range map[string]string{
		"f:2: a quote opens here":                "a,b\n\"c,1\nd,2\n\"e\",3\n",
		"f:1: the line is longer than the limit": strings.Repeat("a", maxRowBytes+1),
		"limit of 100000 columns":                strings.Repeat("a,", maxColumns+1),
		"cut short":                              long[:len(long)-20],
		"damaged zip":                            workbook()[:500],
		"no table in it":                         zipped("a.pdf", ""),
		"packed more than":                       gzipped(gzipped(gzipped(gzipped(clean)))),
		"Parquet file cannot be read":            pandasParquet()[:200],
		"old or password-protected":              "\xd0\xcf\x11\xe0",
		"not a table in a known format":          "\x01\x02\x03abc",
		"web page":                               "<!DOCTYPE html><p>No<br></p>",
		"holds a <Document>":                     "<Document></Document>",
		`error 1004, "Too long"`:                 "<OASISReport><ERROR><ERR_CODE>1004</ERR_CODE><ERR_DESC>Too long</ERR_DESC></ERROR></OASISReport>",
		"f:1: XML syntax error":                  "<OASISReport><REPORT_DATA>",
		"f:2: this is not valid JSON":            "[{\"a\": 1},\n]",
	} {
		if _, err := readAll(data, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestLimitsAndInterruption(t *testing.T) {
	data := []byte(gzipped(strings.Repeat("a,1\n", 1e5)))
	for want, change := range map[string]func(*file){
		"rows; split it": func(f *file) { f.rowsLeft = 1000 },
		"unpacks to":     func(f *file) { f.bytesLeft = 300_000 },
	} {
		f := newFile(t.Context(), Options{}, collect(new([][]string)))
		change(f)
		if err := f.open(&Table{Name: "f"}, section(data), 0); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := WalkBytes(ctx, "f", bytes.Repeat([]byte("a,1\n"), 1e4), Options{}, collect(new([][]string))); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want an interruption", err)
	}
}

// FuzzWalk checks that every row that any file yields is trimmed and not empty.
func FuzzWalk(f *testing.F) {
	for _, data := range forms() {
		f.Add(data)
	}
	f.Add(pandasParquet())
	f.Fuzz(func(t *testing.T, data string) {
		rows, _ := readAll(data, Options{})
		for _, cells := range rows {
			if (Row{Cells: cells}).Width() == 0 || slices.ContainsFunc(cells, func(cell string) bool { return cell != strings.TrimSpace(cell) }) {
				t.Fatalf("got the row %q", cells)
			}
		}
	})
}

// TestDamagedParquetNeverCrashes changes each byte of a file. Parquet has no checksum, so many changes go unseen.
func TestDamagedParquetNeverCrashes(t *testing.T) {
	sound, refused := pandasParquet(), 0
	for i := range len(sound) {
		data := []byte(sound)
		data[i] ^= 0xff
		if _, err := readAll(string(data), Options{}); err != nil {
			refused++
		}
	}
	if refused < len(sound)/4 {
		t.Errorf("only %d of %d damaged files were refused", refused, len(sound))
	}
}
