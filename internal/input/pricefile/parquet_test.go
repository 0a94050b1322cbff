package pricefile

import (
	"bytes"
	"encoding/binary"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/file"
	"github.com/apache/arrow/go/v17/parquet/schema"
)

// The files hold the prices 1 to 24, as DuckDB 1.5 writes them with the option in their names.
func TestParquetFromDuckDB(t *testing.T) {
	if got := brief(t, must(Read(t.Context(), []string{"testdata/duckdb_v1.parquet"}, inUTC))); got != "05-26T00:00 60 1..24" {
		t.Errorf("got %s", got)
	}
	for name, want := range map[string]string{"v2": `"price" has the encoding BYTE_STREAM_SPLIT`, "lz4": "the compression LZ4_RAW"} {
		_, err := Read(t.Context(), []string{"testdata/duckdb_" + name + ".parquet"}, inUTC)
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "download") {
			t.Errorf("%s gives %v", name, err)
		}
	}
}

// The files hold the prices of twoHours, as pandas and pyarrow write them: at node B of a pivoted
// table, in half precision with a unit noted on the column, and with one in the frame's attrs.
func TestParquetFromPandas(t *testing.T) {
	for name, node := range map[string]string{"pivot": "B", "field_unit": "", "attrs": ""} {
		if got := brief(t, must(Read(t.Context(), []string{"testdata/pandas_" + name + ".parquet"}, withNode(node)))); got != twoHours {
			t.Errorf("%s gives %s", name, got)
		}
	}
}

func TestINT96IsUTC(t *testing.T) {
	const julianDay = 2440588 + 1937520000/secondsPerDay // 2031-05-26
	times := make([]parquet.Int96, 2)
	for hour := range times {
		binary.LittleEndian.PutUint64(times[hour][:8], uint64(hour)*3600e9)
		binary.LittleEndian.PutUint32(times[hour][8:], julianDay)
	}
	var data bytes.Buffer
	required := parquet.Repetitions.Required
	w := file.NewParquetWriter(&data, must(schema.NewGroupNode("spark_schema", required,
		schema.FieldList{schema.NewInt96Node("time", required, -1), schema.NewFloat64Node("price", required, -1)}, -1)))
	group := w.AppendRowGroup()
	must(must(group.NextColumn()).(*file.Int96ColumnChunkWriter).WriteBatch(times, nil, nil))
	must(must(group.NextColumn()).(*file.Float64ColumnChunkWriter).WriteBatch([]float64{1, 2}, nil, nil))
	must(0, w.Close())
	if got := brief(t, must(ReadBytes(t.Context(), "p", data.Bytes(), inPacific))); got != twoHours {
		t.Errorf("got %s", got)
	}
}

func TestPartitions(t *testing.T) {
	for _, key := range []string{"node", "bus"} {
		var files []string
		for folder, text := range map[string]string{"=A%2FB/date=2031-05-26": "0,1\n1,2", "=C/date=2031-05-27": "0,8\n1,9"} {
			path := filepath.Join(t.TempDir(), key+folder, "part-0.csv")
			must(0, os.MkdirAll(filepath.Dir(path), 0o700))
			must(0, os.WriteFile(path, []byte("hour,price\n"+text), 0o600))
			files = append(files, path)
		}
		if s := must(Read(t.Context(), files, withNode("a/b"))); brief(t, s) != twoHours || s.Node != "A/B" || s.Warnings != nil {
			t.Errorf("by %s, got %+v", key, s)
		}
		if _, err := Read(t.Context(), files, inUTC); err == nil || !strings.Contains(err.Error(), "2 nodes (A/B, C)") {
			t.Errorf("by %s and without a node, got %v", key, err)
		}
	}
}
