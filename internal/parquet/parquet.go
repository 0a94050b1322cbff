package parquet

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"time"

	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/file"
	"github.com/apache/arrow/go/v17/parquet/metadata"
	"github.com/apache/arrow/go/v17/parquet/schema"
)

// Dictionaries would make the bytes vary between runs. Statistics and
// compression cost more time than they save on tables this small.
var properties = parquet.NewWriterProperties(parquet.WithDictionaryDefault(false), parquet.WithStats(false), parquet.WithCreatedBy("bidcurve"))

// Write writes the frame as a Parquet file.
func (f Frame) Write(w io.Writer) error {
	data, err := f.Encode()
	if err == nil {
		_, err = w.Write(data)
	}
	return err
}

// Encode returns the frame as a Parquet file. It works in memory, since the writer's Close can hide a failed write.
func (f Frame) Encode() ([]byte, error) {
	fields := make(schema.FieldList, len(f.Columns))
	for i, c := range f.Columns {
		var err error
		if fields[i], err = nodeOf(c); err != nil {
			return nil, err
		}
		if c.Len() != f.Len() {
			return nil, fmt.Errorf("column %s has %d rows, not %d", c.Name, c.Len(), f.Len())
		}
	}
	root, err := schema.NewGroupNode("schema", parquet.Repetitions.Required, fields, -1)
	if err != nil {
		return nil, err
	}
	meta := metadata.NewKeyValueMetadata()
	for _, key := range slices.Sorted(maps.Keys(f.Meta)) {
		if err := meta.Append(key, f.Meta[key]); err != nil {
			return nil, err
		}
	}
	out := bytes.NewBuffer(make([]byte, 0, f.sizeHint()))
	writer := file.NewParquetWriter(out, root, file.WithWriterProps(properties), file.WithWriteMetadata(meta))
	group := writer.AppendRowGroup()
	for _, c := range f.Columns {
		column, err := group.NextColumn()
		if err == nil {
			err = writeColumn(column, c.Values)
		}
		if err != nil {
			return nil, fmt.Errorf("column %s: %w", c.Name, err)
		}
	}
	err = errors.Join(group.Close(), writer.Close())
	return out.Bytes(), err
}

// sizeHint is a little above the size of the frame's file, so that its buffer need not grow.
func (f Frame) sizeHint() int {
	const perFile, perColumn, perValue = 512, 192, 8
	size := perFile
	for _, c := range f.Columns {
		size += perColumn + perValue*c.Len()
		switch values := c.Values.(type) {
		case []string:
			for _, text := range values {
				size += len(text)
			}
		case [][]float64:
			for _, list := range values {
				size += perValue * len(list)
			}
		case [][]string:
			for _, list := range values {
				size += perValue * len(list)
			}
		}
	}
	return size
}

func nodeOf(c Column) (schema.Node, error) {
	var physical parquet.Type
	var logical schema.LogicalType = schema.NoLogicalType{}
	switch c.Values.(type) {
	case []float64, [][]float64:
		physical = parquet.Types.Double
	case []int64:
		physical = parquet.Types.Int64
	case []string, [][]string:
		physical, logical = parquet.Types.ByteArray, schema.StringLogicalType{}
	case []time.Time:
		physical, logical = parquet.Types.Int64, schema.NewTimestampLogicalType(true, schema.TimeUnitMicros)
	default:
		return nil, fmt.Errorf("column %s has the unsupported type %T", c.Name, c.Values)
	}
	node, err := schema.NewPrimitiveNodeLogical(c.Name, parquet.Repetitions.Required, logical, physical, -1, -1)
	if err != nil {
		return nil, err
	}
	switch c.Values.(type) {
	case [][]float64, [][]string:
		return schema.ListOf(node, parquet.Repetitions.Required, -1)
	}
	return node, nil
}

func writeColumn(column file.ColumnChunkWriter, values any) (err error) {
	var defined, repeated []int16
	switch lists := values.(type) {
	case [][]float64:
		values, defined, repeated = flatten(lists)
	case [][]string:
		values, defined, repeated = flatten(lists)
	case []time.Time:
		values = convert(lists, time.Time.UnixMicro)
	}
	switch values := values.(type) {
	case []float64:
		_, err = column.(*file.Float64ColumnChunkWriter).WriteBatch(values, defined, repeated)
	case []int64:
		_, err = column.(*file.Int64ColumnChunkWriter).WriteBatch(values, defined, repeated)
	case []string:
		texts := convert(values, func(s string) parquet.ByteArray { return []byte(s) })
		_, err = column.(*file.ByteArrayColumnChunkWriter).WriteBatch(texts, defined, repeated)
	}
	return err
}

// flatten returns the lists' entries and Parquet's levels. An entry has
// definition level 1 and an empty list 0. Repetition level 0 starts a row.
func flatten[T any](lists [][]T) (values []T, defined, repeated []int16) {
	values = slices.Concat(lists...)
	defined, repeated = make([]int16, 0, len(values)+len(lists)), make([]int16, 0, len(values)+len(lists))
	for _, list := range lists {
		defined, repeated = append(defined, int16(min(len(list), 1))), append(repeated, 0)
		for range len(list) - 1 {
			defined, repeated = append(defined, 1), append(repeated, 1)
		}
	}
	return values, defined, repeated
}

func convert[From, To any](values []From, f func(From) To) []To {
	converted := make([]To, len(values))
	for i, value := range values {
		converted[i] = f(value)
	}
	return converted
}

// Decode reads a file that Encode wrote. It is not meant for other files, whose
// faults the Parquet reader does not always survive: check a hash first.
func Decode(data []byte) (Frame, error) {
	reader, err := file.NewParquetReader(bytes.NewReader(data))
	if err != nil {
		return Frame{}, err
	}
	if reader.NumRowGroups() != 1 {
		return Frame{}, fmt.Errorf("the table has %d row groups, not 1", reader.NumRowGroups())
	}
	var f Frame
	if meta := reader.MetaData().KeyValueMetadata(); meta.Len() > 0 {
		f.Meta = map[string]string{}
		for _, pair := range meta {
			f.Meta[pair.Key] = pair.GetValue()
		}
	}
	group := reader.RowGroup(0)
	for i := range group.NumColumns() {
		name := reader.MetaData().Schema.Root().Field(i).Name()
		values, err := readColumn(group, i)
		if err != nil {
			return Frame{}, fmt.Errorf("column %s: %w", name, err)
		}
		f.Add(name, values)
	}
	return f, nil
}

func readColumn(group *file.RowGroupReader, i int) (any, error) {
	chunk, err := group.MetaData().ColumnChunk(i)
	if err != nil {
		return nil, err
	}
	column, err := group.Column(i)
	if err != nil {
		return nil, err
	}
	n := int(chunk.NumValues())
	switch column := column.(type) {
	case *file.Float64ColumnChunkReader:
		return read(column, n, func(x float64) float64 { return x })
	case *file.ByteArrayColumnChunkReader:
		return read(column, n, func(text parquet.ByteArray) string { return string(text) })
	case *file.Int64ColumnChunkReader:
		if _, ok := column.Descriptor().LogicalType().(*schema.TimestampLogicalType); ok {
			return read(column, n, func(micros int64) time.Time { return time.UnixMicro(micros).UTC() })
		}
		return read(column, n, func(x int64) int64 { return x })
	}
	return nil, fmt.Errorf("unsupported type %v", column.Type())
}

type batchReader[T any] interface {
	file.ColumnChunkReader
	ReadBatch(size int64, values []T, defined, repeated []int16) (levels int64, read int, err error)
}

// read returns a column of n levels as []To, or as [][]To if it holds lists.
func read[From, To any](column batchReader[From], n int, f func(From) To) (any, error) {
	raw := make([]From, n)
	var defined, repeated []int16
	if column.Descriptor().MaxRepetitionLevel() > 0 {
		defined, repeated = make([]int16, n), make([]int16, n)
	}
	levels, count, err := column.ReadBatch(int64(n), raw, defined, repeated)
	if err = errors.Join(err, column.Err()); err != nil || int(levels) != n {
		return nil, errors.Join(err, fmt.Errorf("read %d of %d values", levels, n))
	}
	values := convert(raw[:count], f)
	if repeated == nil {
		return values, nil
	}
	lists, start, end := [][]To{}, 0, 0
	for i := range n {
		if repeated[i] == 0 {
			lists, start = append(lists, nil), end
		}
		if defined[i] == 1 {
			end++
			lists[len(lists)-1] = values[start:end:end]
		}
	}
	return lists, nil
}
