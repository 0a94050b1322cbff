package bidrecord

import (
	"archive/zip"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/input/tablefile"
)

// This file reads CAISO's Daily Energy Storage Report: one web page a day, whose script holds arrays of numbers.

// FleetName is that of the report's one resource.
const FleetName = "fleet"

// bandEdges are those of the report's price bands, which are numbered from 1.
var bandEdges = []float64{-150, -100, -50, -15, 0, 15, 50, 100, 200, 500, 1000, 2000}

var reportReserves = []struct{ array, product string }{
	{"as_ru_ifm", "regup"}, {"as_rd_ifm", "regdown"}, {"as_sr_ifm", "spin"}, {"as_nr_ifm", "nonspin"},
}

// maxPageBytes is far above the 200 kB of a whole page.
const maxPageBytes = 16 << 20

// isPage reports whether a file in a folder or archive, given by its path with slashes, is a web page that is
// not hidden.
func isPage(name string) bool {
	extension := path.Ext(name)
	return slices.Contains([]string{".html", ".htm"}, strings.ToLower(extension)) &&
		tablefile.Listed(strings.TrimSuffix(name, extension)+".csv")
}

// holdsPages reports whether a file is a page, or a zip file with some.
func holdsPages(file string) bool {
	if isPage(filepath.Base(file)) {
		return true
	}
	archive, err := zip.OpenReader(file)
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // no member is ever written to disk
		return false
	}
	defer archive.Close() //nolint:errcheck // opened for reading
	return slices.ContainsFunc(archive.File, func(member *zip.File) bool { return isPage(member.Name) })
}

func readReports(ctx context.Context, c *collector, files []string, _ Options) error {
	var others []string
	for _, file := range files {
		if isPage(filepath.Base(file)) {
			open := func() (io.ReadCloser, error) { return os.Open(file) }
			if err := c.addPage(ctx, file, filepath.Base(file), open); err != nil {
				return err
			}
			continue
		}
		skipped, err := c.addArchive(ctx, file)
		if err != nil {
			return err
		}
		others = append(others, skipped...)
	}
	c.warnOfTables(others)
	return nil
}

func (c *collector) addArchive(ctx context.Context, file string) (others []string, err error) {
	archive, err := zip.OpenReader(file)
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	defer archive.Close() //nolint:errcheck // opened for reading
	for _, member := range archive.File {
		name := file + "[" + tablefile.Printable(member.Name) + "]"
		if tablefile.Listed(member.Name) {
			others = append(others, name)
		} else if isPage(member.Name) {
			if err := c.addPage(ctx, name, path.Base(member.Name), member.Open); err != nil {
				return nil, err
			}
		}
	}
	return others, nil
}

func (c *collector) addPage(ctx context.Context, name, base string, open func() (io.ReadCloser, error)) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	date, ok := dateInName(base)
	if !ok {
		return fmt.Errorf("%s has no date in its name; name each page as Apr01-2023.html or 2023-04-01.html", name)
	}
	start, ok := c.hoursOf(date)
	if !ok {
		return nil
	}
	curves, err := readPage(open)
	if err != nil {
		c.spoil(FleetName, start, fmt.Errorf("%s: %w", name, err))
	}
	for hour, curve := range curves {
		if err := c.set(FleetName, start.Add(time.Duration(hour)*time.Hour), curve); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	return nil
}

var (
	spelledDate = regexp.MustCompile(
		`(?i)(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}[-_ ]?(\d\d?)[-_, ]*(\d{4})`)
	isoDate = regexp.MustCompile(`(\d{4})[-_]?(\d\d)[-_]?(\d\d)`)
)

func dateInName(name string) (time.Time, bool) {
	for _, form := range []struct {
		pattern *regexp.Regexp
		layout  string
	}{{spelledDate, "Jan 2 2006"}, {isoDate, "2006 01 02"}} {
		if m := form.pattern.FindStringSubmatch(name); m != nil {
			date, err := time.Parse(form.layout, strings.Join(m[1:], " "))
			return date, err == nil
		}
	}
	return time.Time{}, false
}

// page holds the text of each array of a page, by name, and the first reason why one could not be read.
type page struct {
	arrays map[string][]byte
	err    error
}

// assignment matches the end of what stands before an array's bracket.
var assignment = regexp.MustCompile(`(\w+)["']?\s*[=:]\s*(?:JSON\.parse\(\s*["'])?$`)

// longestAssignment is how far back from a bracket its name is sought.
const longestAssignment = 64

func newPage(text []byte) *page {
	p := &page{arrays: map[string][]byte{}}
	for {
		before, after, found := bytes.Cut(text, []byte("["))
		if !found {
			return p
		}
		text = after
		before = before[max(len(before)-longestAssignment, 0):]
		end := bytes.IndexAny(after, "[]")
		if end <= 0 || after[end] != ']' || !bytes.Contains(before, []byte("_ifm")) {
			continue
		}
		if m := assignment.FindSubmatch(before); m != nil && p.arrays[string(m[1])] == nil {
			p.arrays[string(m[1])] = after[:end]
		}
	}
}

// hourly returns the mean of an array in each hour.
func (p *page) hourly(name string) (means [24]float64) {
	cells := strings.Split(strings.TrimRight(string(p.arrays[name]), ", \t\r\n"), ",")
	switch {
	case p.err != nil:
		return means
	case p.arrays[name] == nil:
		p.err = fmt.Errorf("the page lacks the array %s", name)
		return means
	case len(cells)%len(means) != 0:
		p.err = fmt.Errorf("%s has %d values, which do not fill 24 hours evenly", name, len(cells))
		return means
	}
	each := len(cells) / len(means)
	for i, cell := range cells {
		cell = strings.Trim(cell, " \t\r\n\"'\\")
		value, err := strconv.ParseFloat(cell, 64)
		if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
			p.err = fmt.Errorf("%s holds %q, which is not a number", name, tablefile.Printable(cell))
			return means
		}
		means[i/each] += value
	}
	for hour := range means {
		means[hour] /= float64(each)
	}
	return means
}

// readPage returns the day-ahead curves of the batteries that stand alone. The arrays named hybrid are another fleet.
func readPage(open func() (io.ReadCloser, error)) ([]Curve, error) {
	in, err := open()
	if err != nil {
		return nil, err
	}
	defer in.Close() //nolint:errcheck // opened for reading
	text, err := io.ReadAll(io.LimitReader(in, maxPageBytes+1))
	if err != nil {
		return nil, err
	}
	if len(text) > maxPageBytes {
		return nil, fmt.Errorf("the page is larger than the limit of %d MiB", maxPageBytes>>20)
	}
	p, curves := newPage(text), make([]Curve, 24)
	sold, soc := p.hourly("tot_energy_ifm"), p.hourly("tot_charge_ifm")
	selling, buying := p.hourly("bid_ifm_pos_ss"), p.hourly("bid_ifm_neg_ss")
	for hour := range curves {
		curves[hour].Published = &Outcome{SoldMW: sold[hour], SoCMWh: &soc[hour]}
		curves[hour].SelfScheduleMW = selling[hour] - math.Abs(buying[hour])
	}
	for band := 1; band < len(bandEdges); band++ {
		for _, side := range []struct {
			side  bidding.Side
			array string
		}{{bidding.Buy, "bid_ifm_neg_"}, {bidding.Sell, "bid_ifm_pos_"}} {
			for hour, mw := range p.hourly(side.array + strconv.Itoa(band)) {
				if mw != 0 {
					segment := Segment{side.side, math.Abs(mw), bandEdges[band-1], bandEdges[band]}
					curves[hour].Segments = append(curves[hour].Segments, segment)
				}
			}
		}
	}
	for _, reserve := range reportReserves {
		for hour, mw := range p.hourly(reserve.array) {
			if mw != 0 {
				curves[hour].Reserves = append(curves[hour].Reserves, Award{reserve.product, math.Abs(mw)})
			}
		}
	}
	if p.err != nil {
		return nil, p.err
	}
	return curves, nil
}
