package pricefile

import (
	"maps"
	"net/url"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bidcurve/bidcurve/internal/input/tablefile"
)

// partitionsOf returns the columns that Spark, DuckDB and Arrow move out of a
// file and into the names of its folders, as in node=X/year=2024/, by their tablefile.Key.
func partitionsOf(path string) map[string]string {
	values := map[string]string{}
	for folder := range strings.FieldsFuncSeq(filepath.Dir(path), func(r rune) bool { return r == filepath.Separator || r == '[' }) {
		if key, value, ok := strings.Cut(folder, "="); ok && value != "__HIVE_DEFAULT_PARTITION__" {
			if plain, err := url.PathUnescape(value); err == nil {
				value = plain
			}
			values[tablefile.Key(key)] = value
		}
	}
	return values
}

// nodePartition returns the key of the folders that name the files' nodes, or "". It is the one that
// the options name or whose value they name, or else one that is named as nodes are or tells the files apart.
func nodePartition(files []string, o Options) string {
	values := map[string]map[string]bool{}
	for _, file := range files {
		for key, value := range partitionsOf(file) {
			if values[key] == nil {
				values[key] = map[string]bool{}
			}
			values[key][nodeKey(value)] = true
		}
	}
	keys := slices.Sorted(maps.Keys(values))
	if o.NodeColumn != "" {
		return tablefile.Row{Cells: keys}.Cell(slices.Index(keys, tablefile.Key(o.NodeColumn)))
	}
	if i := slices.IndexFunc(keys, func(key string) bool { return o.Node != "" && values[key][nodeKey(o.Node)] }); i >= 0 {
		return keys[i]
	}
	if i := find(keys, nodeNames); i >= 0 {
		return keys[i]
	}
	for _, key := range keys {
		named := slices.ContainsFunc(slices.Collect(maps.Keys(values[key])), func(value string) bool { return strings.Trim(value, "0123456789-:tzqw") != "" })
		if len(values[key]) > 1 && named && find([]string{key}, marketColumns+" month day") < 0 {
			return key
		}
	}
	return ""
}

// partitionDate returns the date that a table's folders state, as it would be written, or "".
func partitionDate(values map[string]string) string {
	if values["year"] != "" && values["month"] != "" && values["day"] != "" {
		return values["year"] + "-" + values["month"] + "-" + values["day"]
	}
	for _, key := range slices.Sorted(maps.Keys(values)) {
		if key == "dt" || strings.HasSuffix(key, "date") || strings.HasSuffix(key, "day") {
			return values[key]
		}
	}
	return ""
}
