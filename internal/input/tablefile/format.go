package tablefile

import (
	"fmt"
	"slices"
	"strings"
)

// The files that bidcurve writes state the version of their format under FormatKey: as a column, or as a key of Parquet or JSON.
const (
	FormatKey     = "bidcurve_format"
	FormatVersion = "1"
)

// CheckFormat refuses a table that a later bidcurve wrote in a newer format.
func (t *Table) CheckFormat() error {
	rows, err := t.Head(2)
	if err != nil {
		return err
	}
	version := t.Metadata[FormatKey]
	if len(rows) == 2 && version == "" {
		version = rows[1].Cell(slices.IndexFunc(rows[0].Cells, func(name string) bool { return strings.EqualFold(name, FormatKey) }))
	}
	if number, _ := readings(version); number > 1 {
		return fmt.Errorf("%s is in version %s of bidcurve's file format, and this bidcurve reads version %s; use a newer bidcurve", t.Name, Printable(version), FormatVersion)
	}
	return nil
}
