package bidrecord

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/bidcurve/bidcurve/internal/input/bidfile"
	"github.com/bidcurve/bidcurve/internal/input/tablefile"
	"github.com/bidcurve/bidcurve/internal/input/timestamp"
)

// Options settle what the files leave open.
type Options struct {
	// DatedOptions.Clock is also that of the days of dated bids. The published layouts have their markets' clocks.
	bidfile.DatedOptions
	// Length is that of an interval of dated bids. The published layouts are hourly.
	Length time.Duration
}

// ErrNeedsPrices is wrapped by the error for dated bids that come without a clock and a length of interval.
var ErrNeedsPrices = errors.New("holds no prices")

// Read merges files of one layout, such as those that [Files] returns. It holds no more of a file than its
// batteries' numbers.
func Read(ctx context.Context, files []string, o Options) (*Record, error) {
	layout, err := layoutOfAll(ctx, files, o)
	if err != nil {
		return nil, err
	}
	record, read := Record{Layout: layout, Length: time.Hour, Currency: "USD"}, readDated
	switch layout {
	case PublicBids:
		record.Clock, err = timestamp.ParseClock("America/Los_Angeles")
		read = readPublicBids
	case StorageReport:
		record.Clock, err = timestamp.ParseClock("America/Los_Angeles")
		read = readReports
	case Disclosure:
		record.Clock, err = timestamp.ParseClock("America/Chicago")
		read = readDisclosure
	case Dated:
		if record = (Record{Layout: Dated, Clock: o.Clock, Length: o.Length}); o.Clock == nil || o.Length <= 0 {
			err = fmt.Errorf("%s %w, as only %s does", files[0], ErrNeedsPrices, Disclosure)
		}
	}
	if err != nil {
		return nil, err
	}
	c := newCollector(record)
	if err := read(ctx, c, files, o); err != nil {
		return nil, err
	}
	return c.finish()
}

// Files expands file names, glob patterns and folders into a sorted list. A folder stands for its tables and pages.
func Files(paths []string) (files []string, err error) {
	for _, path := range paths {
		matches := []string{path}
		if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
			matches, _ = filepath.Glob(path) // a malformed pattern matches nothing
		}
		if len(matches) == 0 {
			return nil, fmt.Errorf("%s: %w", path, fs.ErrNotExist)
		}
		for _, match := range matches {
			found, err := filesAt(match)
			if err != nil {
				return nil, err
			}
			files = append(files, found...)
		}
	}
	slices.Sort(files)
	return slices.Compact(files), nil
}

func filesAt(root string) (files []string, err error) {
	info, err := os.Stat(root)
	switch {
	case err != nil:
		return nil, err
	case info.Mode().IsRegular():
		return []string{filepath.Clean(root)}, nil
	case !info.IsDir():
		return nil, fmt.Errorf("%s is a pipe or device, but bids are read more than once; save them to a file", root)
	}
	err = fs.WalkDir(os.DirFS(root), ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && (tablefile.Listed(path) || isPage(path)) {
			files = append(files, filepath.Join(root, filepath.FromSlash(path)))
		}
		return err
	})
	if err == nil && files == nil {
		err = fmt.Errorf("%s holds no bid file; their names end in .html, %s", root, strings.Join(tablefile.Extensions, ", "))
	}
	return files, err
}

func layoutOfAll(ctx context.Context, files []string, o Options) (Layout, error) {
	if len(files) == 0 {
		return "", errors.New("no bid file was given")
	}
	var first Layout
	for _, file := range files {
		layout, err := layoutOf(ctx, file, o)
		if err != nil {
			return "", err
		}
		if first = cmp.Or(first, layout); layout != first {
			return "", fmt.Errorf("%s is laid out as %s, but %s is not; audit one kind of file at a time",
				files[0], first, file)
		}
	}
	return first, nil
}

// layoutOf takes a file for dated bids unless it has a published layout.
func layoutOf(ctx context.Context, file string, o Options) (Layout, error) {
	if holdsPages(file) {
		return StorageReport, nil
	}
	layout, found := Dated, errors.New("found")
	err := walk(ctx, file, o, func(t *tablefile.Table) error {
		for _, kind := range []published{publicBids, disclosure} {
			if _, ok, err := kind.find(t); err != nil || ok {
				layout = kind.layout
				return cmp.Or(err, found)
			}
		}
		return nil
	})
	if errors.Is(err, found) {
		err = nil
	}
	return layout, err
}

func walk(ctx context.Context, file string, o Options, visit func(*tablefile.Table) error) error {
	return tablefile.Walk(ctx, file, tablefile.Options{Encoding: o.Encoding, Sheet: o.Sheet, List: "bids"}, visit)
}

// readDated names a resource by its file's stem where the file does not name it.
func readDated(ctx context.Context, c *collector, files []string, o Options) error {
	for _, file := range files {
		dated, err := bidfile.ReadDated(ctx, file, o.DatedOptions)
		if err != nil {
			return err
		}
		if c.Currency = cmp.Or(c.Currency, dated.Currency); dated.Currency != "" && dated.Currency != c.Currency {
			return fmt.Errorf("%s is in %s, and an earlier file in %s; keep one currency", file, dated.Currency, c.Currency)
		}
		c.Warnings = append(c.Warnings, dated.Warnings...)
		stem, _, _ := strings.Cut(filepath.Base(file), ".")
		for i, resource := range dated.Resources {
			if err := c.addRows(cmp.Or(resource.Name, stem), dated.Name, resource.Rows); err != nil {
				return err
			}
			dated.Resources[i].Rows = nil
		}
	}
	return nil
}

// addRows adds all the rows that one table has for a resource.
func (c *collector) addRows(name, table string, rows []bidfile.Row) error {
	curves := map[int64]*Curve{}
	for _, row := range rows {
		curve := curves[row.Start.Unix()]
		if curve == nil {
			curve = &Curve{}
			curves[row.Start.Unix()] = curve
		}
		mw := row.Size
		if !row.Power {
			mw /= c.Length.Hours()
		}
		if row.Side == bidfile.Reserve {
			curve.Reserves = append(curve.Reserves, Award{row.Product, mw})
		} else if mw > 0 {
			curve.Segments = append(curve.Segments, Segment{row.Side, mw, row.Price, row.Price})
		}
	}
	for _, row := range rows {
		if curve := curves[row.Start.Unix()]; curve != nil {
			if err := c.set(name, row.Start, *curve); err != nil {
				return fmt.Errorf("%s:%d: %w", table, row.Line, err)
			}
			delete(curves, row.Start.Unix())
		}
	}
	return nil
}

// FromRows returns the record of dated bids that are in memory.
func FromRows(resources []bidfile.Resource, clock *time.Location, length time.Duration) (*Record, error) {
	c := newCollector(Record{Layout: Dated, Clock: clock, Length: length})
	for _, resource := range resources {
		if err := c.addRows(resource.Name, resource.Name, resource.Rows); err != nil {
			return nil, err
		}
	}
	return c.finish()
}
