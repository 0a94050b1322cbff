package parquet

import (
	"fmt"
	"math"
	"reflect"
	"regexp"
	"strings"
	"sync"
)

// field is a struct field that makes a column.
type field struct {
	name  string
	index []int
	kind  reflect.Kind // Float64, Pointer (to a float64), Int or String
}

var (
	fieldCache sync.Map // reflect.Type → []field
	wordStart  = regexp.MustCompile(`([a-z0-9])([A-Z])`)
	units      = strings.NewReplacer("SoC", "Soc", "MWh", "Mwh")
)

func fieldsOf(typ reflect.Type) []field {
	if fields, ok := fieldCache.Load(typ); ok {
		return fields.([]field)
	}
	var fields []field
	for _, f := range reflect.VisibleFields(typ) {
		kind := f.Type.Kind()
		if f.IsExported() && (kind == reflect.Float64 || kind == reflect.Int || kind == reflect.String || f.Type == reflect.TypeFor[*float64]()) {
			fields = append(fields, field{strings.ToLower(wordStart.ReplaceAllString(units.Replace(f.Name), "${1}_$2")), f.Index, kind})
		}
	}
	fieldCache.Store(typ, fields)
	return fields
}

// Of returns a frame with a row for each struct. Each field that is a float64,
// *float64, int or string, those of embedded structs included, makes a column:
// ExpectedSoCMWh makes expected_soc_mwh. A number behind a nil pointer is NaN.
func Of[T any](rows []T) Frame {
	fields, all := fieldsOf(reflect.TypeFor[T]()), reflect.ValueOf(rows)
	f := Frame{Columns: make([]Column, 0, len(fields))}
	for _, field := range fields {
		switch field.kind {
		case reflect.Int:
			f.Add(field.name, collect(all, field, reflect.Value.Int, 0))
		case reflect.String:
			f.Add(field.name, collect(all, field, reflect.Value.String, ""))
		default:
			f.Add(field.name, collect(all, field, reflect.Value.Float, math.NaN()))
		}
	}
	return f
}

func collect[T any](rows reflect.Value, field field, get func(reflect.Value) T, absent T) []T {
	values := make([]T, rows.Len())
	for i := range values {
		value := rows.Index(i)
		for _, step := range field.index {
			if value.IsValid() {
				value = reflect.Indirect(value.Field(step))
			}
		}
		if values[i] = absent; value.IsValid() {
			values[i] = get(value)
		}
	}
	return values
}

// Rows is the inverse of [Of]. It ignores columns that T lacks. A pointer stays nil if all behind it is NaN.
func Rows[T any](f Frame) ([]T, error) {
	rows := make([]T, f.Len())
	if len(rows) == 0 {
		return nil, nil
	}
	all := reflect.ValueOf(rows)
	for _, field := range fieldsOf(reflect.TypeFor[T]()) {
		switch values := f.find(field.name).(type) {
		case []string:
			if field.kind == reflect.String {
				for i, text := range values {
					field.in(all.Index(i)).SetString(text)
				}
				continue
			}
		case []int64:
			if field.kind == reflect.Int {
				for i, n := range values {
					field.in(all.Index(i)).SetInt(n)
				}
				continue
			}
		case []float64:
			if field.kind != reflect.String {
				field.setNumbers(all, values)
				continue
			}
		}
		return nil, fmt.Errorf("the table has no column %s of the right type", field.name)
	}
	return rows, nil
}

func (f field) setNumbers(rows reflect.Value, values []float64) {
	for i, x := range values {
		switch {
		case f.kind == reflect.Int: // a bundle keeps whole numbers as floats
			f.in(rows.Index(i)).SetInt(int64(x))
		case !math.IsNaN(x):
			f.in(rows.Index(i)).SetFloat(x)
		}
	}
}

// in returns the field of a row, and allocates the pointers on the way to it.
func (f field) in(value reflect.Value) reflect.Value {
	for _, step := range f.index {
		if value = value.Field(step); value.Kind() == reflect.Pointer {
			if value.IsNil() {
				value.Set(reflect.New(value.Type().Elem()))
			}
			value = value.Elem()
		}
	}
	return value
}
