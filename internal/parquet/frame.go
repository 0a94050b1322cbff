// Package parquet holds tables of typed columns and stores them as Parquet.
// Equal frames give equal bytes, and decoding gives back exactly what was encoded.
package parquet

import (
	"fmt"
	"reflect"
	"strconv"
	"strings"
	"time"
)

// Frame is a table. All its columns have one length.
type Frame struct {
	Columns []Column
	// Meta is stored as the file's key-value metadata.
	Meta map[string]string
}

// Column is a named slice: []float64, []int64, []string or []time.Time, or
// lists as [][]float64 or [][]string. NaN stands for a number that is absent.
// Times are kept to the microsecond, in UTC.
type Column struct {
	Name   string
	Values any
}

// Len returns the number of values.
func (c Column) Len() int { return reflect.ValueOf(c.Values).Len() }

// Text returns value i, written so that it reads back exactly. An absent number is empty.
func (c Column) Text(i int) string {
	switch values := c.Values.(type) {
	case []float64:
		return formatFloat(values[i])
	case []int64:
		return strconv.FormatInt(values[i], 10)
	case []string:
		return values[i]
	case []time.Time:
		return values[i].Format(time.RFC3339Nano)
	default:
		return fmt.Sprint(reflect.ValueOf(values).Index(i))
	}
}

func formatFloat(x float64) string {
	return strings.TrimSuffix(strconv.FormatFloat(x, 'f', -1, 64), "NaN")
}

// Len returns the number of rows.
func (f Frame) Len() int {
	if len(f.Columns) == 0 {
		return 0
	}
	return f.Columns[0].Len()
}

// Add appends a column.
func (f *Frame) Add(name string, values any) { f.Columns = append(f.Columns, Column{name, values}) }

// Get returns the values of the named column.
func Get[T any](f Frame, name string) ([]T, error) {
	values, ok := f.find(name).([]T)
	if !ok {
		return nil, fmt.Errorf("the table has no column %s of type %v", name, reflect.TypeFor[T]())
	}
	return values, nil
}

func (f Frame) find(name string) any {
	for _, c := range f.Columns {
		if c.Name == name {
			return c.Values
		}
	}
	return nil
}
