package tablefile

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"iter"
	"regexp"
	"slices"
	"strings"

	flatbuffers "github.com/google/flatbuffers/go"

	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/compress"
)

var pandasZone = regexp.MustCompile(`"timezone": *"([^"]+)"`)

func isUTC(zone string) bool {
	return slices.Contains([]string{"", "UTC", "GMT", "Z", "+00:00"}, strings.TrimPrefix(strings.ToUpper(zone), "ETC/"))
}

// pandasLevels matches the name that pandas gives a column under two headers, as pivot makes them.
var pandasLevels = regexp.MustCompile(`^\('([^']*)', '?([^']*)'?\)$`)

// arrowField is what Arrow knows of a column and Parquet does not, whose own times are UTC or nothing.
type arrowField struct {
	name, zone, unit string
	timed            bool
}

// arrowFields yields the columns of the schema that Arrow's writers keep in a Parquet file.
//
// The schema is a Message of Arrow's Message.fbs. It is read in place, because
// Arrow's reader allocates whatever a damaged length asks for.
func arrowFields(encoded string) iter.Seq[arrowField] {
	const (
		// The places of fields in their tables, and the number of Timestamp among the types.
		messageHeader, schemaFields           = 2, 1
		fieldName, fieldTypeNumber, fieldType = 0, 2, 3
		timestampZone, timestampType          = 1, 10
		fieldNotes, noteKey, noteValue        = 6, 0, 1
	)
	slot := func(t flatbuffers.Table, place flatbuffers.VOffsetT) flatbuffers.UOffsetT {
		return flatbuffers.UOffsetT(t.Offset(4 + 2*place))
	}
	inner := func(t flatbuffers.Table, at flatbuffers.UOffsetT) flatbuffers.Table {
		return flatbuffers.Table{Bytes: t.Bytes, Pos: t.Indirect(at)}
	}
	text := func(t flatbuffers.Table, place flatbuffers.VOffsetT) string {
		if slot(t, place) == 0 {
			return ""
		}
		return string(t.ByteVector(t.Pos + slot(t, place)))
	}
	return func(yield func(arrowField) bool) {
		data, err := base64.StdEncoding.DecodeString(encoded)
		if data = bytes.TrimPrefix(data, []byte("\xff\xff\xff\xff")); err != nil || len(data) < 8 {
			return
		}
		message := flatbuffers.Table{Bytes: data[4:], Pos: flatbuffers.UOffsetT(binary.LittleEndian.Uint32(data[4:]))}
		schema := inner(message, message.Pos+slot(message, messageHeader))
		fields := slot(schema, schemaFields)
		for i := range min(schema.VectorLen(fields), maxColumns) {
			field := inner(schema, schema.Vector(fields)+flatbuffers.UOffsetT(4*i))
			f := arrowField{name: text(field, fieldName), timed: field.GetByte(field.Pos+slot(field, fieldTypeNumber)) == timestampType}
			if f.timed {
				f.zone = text(inner(field, field.Pos+slot(field, fieldType)), timestampZone)
			}
			for j, notes := 0, slot(field, fieldNotes); notes != 0 && j < min(field.VectorLen(notes), maxRemarks); j++ {
				if note := inner(field, field.Vector(notes)+flatbuffers.UOffsetT(4*j)); oneOf(Key(text(note, noteKey)), unitKeys) {
					f.unit = text(note, noteValue)
				}
			}
			if !yield(f) {
				return
			}
		}
	}
}

// unsupported names what keeps the column that failed from being decoded, if the file is not at fault.
func (p *parquetRows) unsupported() (err error) {
	_ = guard("", func() error { // damaged metadata names no cause
		chunk, damaged := p.reader.MetaData().RowGroup(max(p.group-1, 0)).ColumnChunk(p.reading)
		if damaged != nil {
			return damaged
		}
		column, cause := p.reader.MetaData().Schema.Column(p.reading), ""
		for _, encoding := range chunk.Encodings() {
			delta := encoding == parquet.Encodings.DeltaByteArray || encoding == parquet.Encodings.DeltaLengthByteArray
			if name := encoding.String(); name == "BYTE_STREAM_SPLIT" || delta && column.PhysicalType() == parquet.Types.FixedLenByteArray {
				cause = "the encoding " + name
			}
		}
		if _, unknown := compress.GetCodec(chunk.Compression()); unknown != nil {
			cause = "the compression " + chunk.Compression().String()
		}
		if cause != "" {
			err = fmt.Errorf("the column %q has %s, which bidcurve cannot decode; save the file as CSV, or as Parquet with the default encodings and snappy or zstd "+
				"(in DuckDB, PARQUET_VERSION V1)", Printable(column.Path()), cause)
		}
		return nil
	})
	return err
}
