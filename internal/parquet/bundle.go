package parquet

import (
	"errors"
	"fmt"
	"strings"
)

// Table is a frame with a name.
type Table struct {
	Name string
	Frame
}

// Bundle packs small tables of numbers and text into one frame, which has a
// row for each of their columns: its name as "table.column", then its values
// as a list under "numbers" or "texts". Parquet's cost lies mostly in columns
// and files, so this is several times cheaper to store than the tables are.
func Bundle(tables ...Table) (Frame, error) {
	n := 0
	for _, t := range tables {
		n += len(t.Columns)
	}
	names, numbers, texts := make([]string, 0, n), make([][]float64, n), make([][]string, n)
	for _, t := range tables {
		for _, c := range t.Columns {
			switch values := c.Values.(type) {
			case []float64:
				numbers[len(names)] = values
			case []int64:
				numbers[len(names)] = convert(values, func(n int64) float64 { return float64(n) })
			case []string:
				texts[len(names)] = values
			default:
				return Frame{}, fmt.Errorf("column %s of type %T cannot be bundled", c.Name, values)
			}
			names = append(names, t.Name+"."+c.Name)
		}
	}
	return Frame{Columns: []Column{{"column", names}, {"numbers", numbers}, {"texts", texts}}}, nil
}

// Unbundle returns the tables of a [Bundle]. Whole numbers come back as float64.
func Unbundle(f Frame) ([]Table, error) {
	names, err1 := Get[string](f, "column")
	numbers, err2 := Get[[]float64](f, "numbers")
	texts, err3 := Get[[]string](f, "texts")
	if err := errors.Join(err1, err2, err3); err != nil {
		return nil, err
	}
	var tables []Table
	for i, name := range names {
		table, column, _ := strings.Cut(name, ".")
		if len(tables) == 0 || tables[len(tables)-1].Name != table {
			tables = append(tables, Table{Name: table})
		}
		if last := &tables[len(tables)-1]; len(texts[i]) > 0 {
			last.Add(column, texts[i])
		} else {
			last.Add(column, numbers[i])
		}
	}
	return tables, nil
}
