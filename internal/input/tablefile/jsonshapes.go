package tablefile

import (
	"maps"
	"slices"
	"strconv"
	"strings"
)

// dateLength is the fewest characters in a key that is a date or a time.
const dateLength = len("20240131")

// transposed returns the records of an object that holds a table in another shape than a list of records:
//
//	{"columns": ["time", "price"], "index": […], "data": [[…], …]}
//	{"time": […], "price": […]}
//	{"price": {"2024-01-31T13:00Z": 1, …}}
//	{"2024-01-31T13:00Z": 1, …} or {"2024-01-31T13:00Z": {"price": 1}, …}
//
// Pandas writes all but the second. Its index becomes a column without a name.
func transposed(keys []string, v object) (records []object) {
	if names := namesOf(v); names != nil {
		index, _ := v["index"].([]any)
		for i, row := range rowsOf(v) {
			list, _ := row.([]any)
			if records = append(records, zipNames(names, list)); i < len(index) {
				records[i][""] = index[i]
			}
		}
		return records
	}
	if isIndexed(v, dateLength) {
		for _, key := range slices.SortedFunc(slices.Values(keys), byNumber) {
			record := object{"": key, "value": v[key]}
			if inner, ok := v[key].(object); ok {
				record = maps.Clone(inner)
				record[""] = key
			}
			records = append(records, record)
		}
		return records
	}
	byIndex, longest := map[string]object{}, 0
	for _, key := range keys {
		if list, _ := v[key].([]any); !slices.ContainsFunc(list, isNested) {
			longest = max(longest, len(list))
		}
		if column, _ := v[key].(object); isIndexed(column, 1) && !hasNested(column) {
			for index, value := range column {
				if byIndex[index] == nil {
					byIndex[index] = object{"": index}
				}
				byIndex[index][key] = value
			}
		}
	}
	for _, index := range slices.SortedFunc(maps.Keys(byIndex), byNumber) {
		records = append(records, byIndex[index])
	}
	// Lists of unequal length cannot be matched up, so only the longest are columns.
	columns := slices.DeleteFunc(slices.Clone(keys), func(key string) bool {
		list, _ := v[key].([]any)
		return len(list) != longest || slices.ContainsFunc(list, isNested)
	})
	for i := 0; i < longest && len(columns) > 1 && len(byIndex) == 0; i++ {
		record := object{}
		for _, key := range columns {
			record[key] = v[key].([]any)[i]
		}
		records = append(records, record)
	}
	return records
}

// isIndexed reports whether a value is an object whose keys are all numbers or dates of at least so many characters.
func isIndexed(value any, least int) bool {
	v, _ := value.(object)
	for key := range v {
		if len(key) < least || !isNumeral(key) {
			return false
		}
	}
	return len(v) > 0
}

// rowsOf returns the list of lists in an object that names their columns.
func rowsOf(v object) []any {
	for _, key := range []string{"data", "rows", "values", "records"} {
		if rows, _ := v[key].([]any); len(rows) > 0 {
			if _, ok := rows[0].([]any); ok {
				return rows
			}
		}
	}
	return nil
}

// namesOf returns the names that an object gives to the columns of its rowsOf, or nil.
func namesOf(v object) (names []string) {
	for _, key := range []string{"columns", "fields", "header", "headers"} {
		if columns, _ := v[key].([]any); len(columns) > 0 && rowsOf(v) != nil {
			for _, column := range columns {
				if described, ok := column.(object); ok {
					column = described["name"]
				}
				names = append(names, jsonText(column))
			}
			break
		}
	}
	return names
}

// zipNames makes a record of a list. A value past the names is known by its place.
func zipNames(names []string, list []any) object {
	record := make(object, len(list))
	for i, value := range list {
		if i < len(names) {
			record[names[i]] = value
		} else {
			record[strconv.Itoa(i)] = value
		}
	}
	return record
}

// recordKeys returns the keys of the first record in a list, or "" for any other value.
func recordKeys(value any) string {
	list, _ := value.([]any)
	if len(list) == 0 {
		return ""
	}
	first, _ := list[0].(object)
	return strings.Join(slices.Sorted(maps.Keys(first)), ",")
}
