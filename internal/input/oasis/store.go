package oasis

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/google/renameio/v2"

	"github.com/bidcurve/bidcurve/internal/input/pricefile"
)

// formatVersion is that of the stored records.
const formatVersion = 1

// record describes one stored reply. The two lie side by side in
// downloads/oasis/MARKET/NODE, or AS/ALL for reserves, as FROM_TO.json and FROM_TO.HASH.zip. The reply
// is written first and has its hash in its name, so a record never points at a
// reply that is half written or half replaced.
type record struct {
	Format int `json:"format"`
	// From and To are the first and last market day.
	From string `json:"from"`
	To   string `json:"to"`
	// Source and Query are the request. Source is no part of the key.
	Source  string    `json:"source"`
	Query   string    `json:"query"`
	Fetched time.Time `json:"fetched"`
	// Reply is the name of the reply's file. It is empty where OASIS had no prices.
	Reply     string `json:"reply"`
	SHA256    string `json:"sha256"`
	Intervals int    `json:"intervals"`
	// Complete says that asking again would bring no more prices.
	Complete bool `json:"complete"`
	// Checked is when OASIS was last asked and had nothing newer.
	Checked time.Time `json:"checked,omitzero"`
	// Earlier lists the replies whose prices OASIS has since corrected, oldest first.
	Earlier []earlier `json:"earlier,omitempty"`

	window window
	// prices are those of a reply that has just come.
	prices *pricefile.Series
}

type earlier struct {
	Reply   string    `json:"reply"`
	Fetched time.Time `json:"fetched"`
}

func (r record) stem() string { return r.From + "_" + r.To }

// path returns where a file of this node and market lies.
func (f *fetcher) path(name string) string {
	node := strings.ReplaceAll(url.QueryEscape(f.Node), ".", "%2E")
	return filepath.Join(f.Cache, "downloads", "oasis", f.Market, node, name)
}

func digest(data []byte) string { return fmt.Sprintf("%x", sha256.Sum256(data)) }

// records returns the sound records that touch the span, in time order. A damaged one is left out with a warning.
func (f *fetcher) records() ([]record, error) {
	entries, err := os.ReadDir(f.path(""))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	var records []record
	for _, entry := range entries {
		stem, isRecord := strings.CutSuffix(entry.Name(), ".json")
		first, last, _ := strings.Cut(stem, "_")
		w, err := parseWindow(first, last)
		if !isRecord || err != nil || !w.to.After(f.span.from) || !w.from.Before(f.span.to) {
			continue
		}
		r, err := load(f.path(entry.Name()))
		switch {
		case r.Format > formatVersion:
			return nil, fmt.Errorf("%s is in version %d of the download format, and this bidcurve reads version %d; use a newer bidcurve", f.path(entry.Name()), r.Format, formatVersion)
		case err != nil:
			f.warn("the stored download for %s is damaged, so it was downloaded again: %v", w, err)
		default:
			r.window = w
			records = append(records, r)
		}
	}
	slices.SortFunc(records, func(a, b record) int {
		return cmp.Or(a.window.from.Compare(b.window.from), b.window.to.Compare(a.window.to))
	})
	return records, nil
}

// load reads a record and checks its reply against it.
func load(path string) (r record, err error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return r, err
	}
	if err := json.Unmarshal(data, &r); err != nil {
		return r, fmt.Errorf("%s: %w", path, err)
	}
	if r.Format < 1 || r.stem()+".json" != filepath.Base(path) || r.Reply == "" && r.Intervals > 0 || strings.ContainsAny(r.Reply, `/\`) {
		return r, fmt.Errorf("%s is not the record that its name says", path)
	}
	if r.Reply == "" {
		return r, nil
	}
	path = filepath.Join(filepath.Dir(path), r.Reply)
	if data, err = os.ReadFile(path); err == nil && digest(data) != r.SHA256 {
		err = fmt.Errorf("%s has changed since it was stored", path)
	}
	return r, err
}

// save stores a record and its reply, if it has one.
func (f *fetcher) save(r *record, reply []byte) error {
	write := func(name string, data []byte) error {
		err := os.MkdirAll(f.path(""), 0o777)
		if err == nil {
			err = renameio.WriteFile(f.path(name), data, 0o666, renameio.WithTempDir(f.path("")))
		}
		if err != nil {
			return fmt.Errorf("cannot store the download: %w; make room or choose another folder with --cache", err)
		}
		return nil
	}
	if reply != nil {
		r.SHA256 = digest(reply)
		r.Reply = r.stem() + "." + r.SHA256[:12] + ".zip"
		if err := write(r.Reply, reply); err != nil {
			return err
		}
	}
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(r); err != nil {
		return err
	}
	return write(r.stem()+".json", []byte(text.String()))
}

// SpanOf returns the days that a stored reply was asked for. A row beyond them
// belongs to the next reply, which may have been corrected since.
func SpanOf(reply string) pricefile.Span {
	stem, _, _ := strings.Cut(filepath.Base(reply), ".")
	first, last, _ := strings.Cut(stem, "_")
	w, _ := parseWindow(first, last) // all times, for another name
	return pricefile.Span{From: w.from, To: w.to}
}
