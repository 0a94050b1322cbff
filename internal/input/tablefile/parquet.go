package tablefile

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/big"
	"strconv"
	"time"

	"github.com/apache/arrow/go/v17/arrow/float16"
	"github.com/apache/arrow/go/v17/parquet"
	pqfile "github.com/apache/arrow/go/v17/parquet/file"
	"github.com/apache/arrow/go/v17/parquet/schema"
)

// batchCells is about how many cells are decoded at a time.
const batchCells = 1 << 16

// openParquet visits a Parquet file as a header, numbered 0, and its records.
// Times come in ISO 8601, with a Z where the file says that they are UTC.
func (f *file) openParquet(t *Table, in *io.SectionReader) error {
	var p parquetRows
	if err := guard("Parquet file", func() error { return p.open(t, in) }); err != nil {
		return fmt.Errorf("%s: %w", t.Name, err)
	}
	if p.reader.NumRows() > f.rowsLeft {
		return fmt.Errorf("%s has more than the limit of %d rows; split it", t.Name, maxRows)
	}
	t.next = p.next
	return f.visit(t)
}

type parquetRows struct {
	reader *pqfile.Reader
	// flat lists the columns that are not lists, which are the only ones read.
	flat []int
	// wall marks the columns whose writer says that their times have no zone.
	wall map[string]bool
	// cells first holds the header, and then each record.
	cells []string
	line  int

	group   int // the next row group
	reading int // the column that was read last
	left    int64
	columns []func(into []string) error
	batch   [][]string // by column
	at      int
}

func (p *parquetRows) open(t *Table, in *io.SectionReader) (err error) {
	properties := parquet.NewReaderProperties(nil)
	properties.BufferedStreamEnabled = true
	if p.reader, err = pqfile.NewParquetReader(in, pqfile.WithReadProps(properties)); err != nil {
		return err
	}
	meta := p.reader.MetaData()
	t.Metadata = map[string]string{}
	for _, pair := range meta.KeyValueMetadata() {
		t.Metadata[pair.Key] = pair.GetValue()
	}
	p.wall = map[string]bool{}
	units := map[string]string{}
	for field := range arrowFields(t.Metadata["ARROW:schema"]) {
		if p.wall[field.name] = field.timed && field.zone == ""; t.Zone == "" && !isUTC(field.zone) {
			t.Zone = field.zone
		}
		if field.unit != "" {
			units[field.name] = " (" + field.unit + ")"
		}
	}
	if m := pandasZone.FindStringSubmatch(t.Metadata["pandas"]); m != nil && t.Zone == "" && !isUTC(m[1]) {
		t.Zone = m[1]
	}
	var attrs object
	_ = json.Unmarshal([]byte(t.Metadata["PANDAS_ATTRS"]), &attrs) // most files have none
	for _, key := range []string{"unit", "units"} {
		t.Remarks = append(t.Remarks, Row{Cells: []string{t.Metadata[key], jsonText(attrs[key])}})
	}
	for i := range meta.Schema.NumColumns() {
		if column := meta.Schema.Column(i); column.MaxRepetitionLevel() == 0 {
			p.flat, p.cells = append(p.flat, i), append(p.cells, pandasLevels.ReplaceAllString(column.Path(), "$1 $2")+units[column.Path()])
		}
	}
	if len(p.flat) == 0 {
		return errors.New("it has no column of single values")
	}
	p.line, p.batch = -1, make([][]string, len(p.flat))
	return nil
}

func (p *parquetRows) next() (Row, error) {
	if p.line++; p.line == 0 {
		return Row{Cells: p.cells}, nil
	}
	for p.at == len(p.batch[0]) {
		if p.left <= 0 && p.group == p.reader.NumRowGroups() {
			return Row{}, io.EOF
		}
		if err := guard("Parquet file", p.fill); err != nil {
			return Row{}, cmp.Or(p.unsupported(), err)
		}
	}
	for i, column := range p.batch {
		p.cells[i] = column[p.at]
	}
	p.at++
	return Row{p.line, p.cells}, nil
}

// fill decodes the next batch, or opens the next row group.
func (p *parquetRows) fill() error {
	if p.left <= 0 {
		group := p.reader.RowGroup(p.group)
		p.group, p.left, p.columns = p.group+1, group.NumRows(), nil
		for _, i := range p.flat {
			if p.left <= 0 {
				break
			}
			p.reading = i
			column, err := group.Column(i)
			if err != nil {
				return err
			}
			p.columns = append(p.columns, columnText(column, p.wall[column.Descriptor().Path()]))
		}
		return nil
	}
	size := int(min(p.left, int64(batchCells/len(p.flat)+1)))
	for i, read := range p.columns {
		p.reading = p.flat[i]
		p.batch[i] = append(p.batch[i][:0], make([]string, size)...)
		if err := read(p.batch[i]); err != nil {
			return err
		}
	}
	p.left, p.at = p.left-int64(size), 0
	return nil
}

// columnText returns a function that fills a slice with a column's next values.
func columnText(column pqfile.ColumnChunkReader, wall bool) func([]string) error {
	logical := column.Descriptor().LogicalType()
	switch c := column.(type) {
	case *pqfile.Float64ColumnChunkReader:
		return batches(c, c.ReadBatch, func(v float64) string { return strconv.FormatFloat(v, 'g', -1, 64) })
	case *pqfile.Float32ColumnChunkReader:
		return batches(c, c.ReadBatch, func(v float32) string { return strconv.FormatFloat(float64(v), 'g', -1, 32) })
	case *pqfile.Int64ColumnChunkReader:
		return batches(c, c.ReadBatch, func(v int64) string { return integerText(v, logical) })
	case *pqfile.Int32ColumnChunkReader:
		return batches(c, c.ReadBatch, func(v int32) string { return integerText(int64(v), logical) })
	case *pqfile.Int96ColumnChunkReader: // Spark and Hive write their times so, in UTC
		layout := map[bool]string{true: wallLayout, false: time.RFC3339Nano}[wall]
		return batches(c, c.ReadBatch, func(v parquet.Int96) string { return v.ToTime().UTC().Format(layout) })
	case *pqfile.BooleanColumnChunkReader:
		return batches(c, c.ReadBatch, strconv.FormatBool)
	case *pqfile.ByteArrayColumnChunkReader:
		return batches(c, c.ReadBatch, func(v parquet.ByteArray) string { return bytesText(v, logical) })
	case *pqfile.FixedLenByteArrayColumnChunkReader:
		return batches(c, c.ReadBatch, func(v parquet.FixedLenByteArray) string { return bytesText(v, logical) })
	}
	return func([]string) error { return errors.New("a column has an unknown type") }
}

func batches[T any](column pqfile.ColumnChunkReader, read func(int64, []T, []int16, []int16) (int64, int, error), text func(T) string) func([]string) error {
	present := column.Descriptor().MaxDefinitionLevel()
	return func(into []string) error {
		values, levels := make([]T, len(into)), make([]int16, len(into))
		rows, _, err := read(int64(len(into)), values, levels, nil)
		if err = errors.Join(err, column.Err()); err != nil {
			return err
		}
		if int(rows) != len(into) {
			return errors.New("a column ends early")
		}
		for i := range into {
			if present == 0 || levels[i] == present {
				into[i], values = text(values[0]), values[1:]
			}
		}
		return nil
	}
}

const wallLayout = "2006-01-02T15:04:05.999999999"

func integerText(v int64, logical schema.LogicalType) string {
	switch l := logical.(type) {
	case *schema.TimestampLogicalType:
		if l.IsAdjustedToUTC() {
			return unitTime(v, l.TimeUnit()).Format(time.RFC3339Nano)
		}
		return unitTime(v, l.TimeUnit()).Format(wallLayout)
	case *schema.TimeLogicalType:
		return unitTime(v, l.TimeUnit()).Format(time.TimeOnly)
	case schema.DateLogicalType:
		return time.Unix(0, 0).UTC().AddDate(0, 0, int(v)).Format(time.DateOnly)
	case *schema.DecimalLogicalType:
		return fmt.Sprintf("%de%d", v, -l.Scale())
	}
	return strconv.FormatInt(v, 10)
}

func unitTime(v int64, unit schema.TimeUnitType) time.Time {
	switch unit {
	case schema.TimeUnitMillis:
		return time.UnixMilli(v).UTC()
	case schema.TimeUnitMicros:
		return time.UnixMicro(v).UTC()
	}
	return time.Unix(0, v).UTC()
}

func bytesText(v []byte, logical schema.LogicalType) string {
	if _, half := logical.(schema.Float16LogicalType); half && len(v) == 2 {
		return strconv.FormatFloat(float64(float16.FromLEBytes(v).Float32()), 'g', -1, 32)
	}
	decimal, ok := logical.(*schema.DecimalLogicalType)
	if !ok || len(v) == 0 {
		return string(v)
	}
	unscaled := new(big.Int).SetBytes(v)
	if v[0] >= 0x80 { // two's complement
		unscaled.Sub(unscaled, new(big.Int).Lsh(big.NewInt(1), uint(8*len(v))))
	}
	return fmt.Sprintf("%de%d", unscaled, -decimal.Scale())
}
