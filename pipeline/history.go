package pipeline

import (
	"bytes"
	"encoding/json"
	"errors"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"sort"
)

// history is what the cache remembers of a config's latest run.
type history struct {
	Name   string          `json:"name"`
	Origin json.RawMessage `json:"origin,omitempty"`
	// Tasks has an entry for each task, sorted: the start of the hash of its full
	// name, then its key. Packed, a million tasks take no longer to load than to look up.
	Tasks []byte `json:"tasks"`
}

const (
	nameSize  = 8
	entrySize = nameSize + len(checksum{})
)

func nameHash(name string) [nameSize]byte {
	sum := hasher(name).sum()
	return [nameSize]byte(sum[:])
}

// find returns the key that a task had.
func (h *history) find(name [nameSize]byte) (key, bool) {
	i, found := sort.Find(len(h.Tasks)/entrySize, func(i int) int { return bytes.Compare(name[:], h.Tasks[i*entrySize:][:nameSize]) })
	if !found {
		return key{}, false
	}
	return h.key(i), true
}

func (h *history) key(i int) key { return key{checksum(h.Tasks[i*entrySize+nameSize:])} }

func (c *Cache) historyPath(name string) string {
	const longest = 100 // well within a file name's limit
	escaped := url.QueryEscape(name)
	return filepath.Join(c.area("runs"), escaped[:min(len(escaped), longest)]+".json")
}

// readHistory returns an empty history in place of one that is absent or damaged. Only explanations suffer.
func (c *Cache) readHistory(name string) *history {
	var h history
	if readSealed(c.historyPath(name), &h) != nil {
		return &history{}
	}
	return &h
}

// remember stores the run's keys. A task without a result keeps the key that it had.
func (r *Run) remember() error {
	entries := make([][entrySize]byte, 0, len(r.states))
	for i, n := range r.graph.nodes {
		name, k, known := r.states[i].name, r.states[i].key, r.artifact(n) != nil
		if !known {
			name = nameHash(n.String())
			k, known = r.history().find(name)
		}
		if known {
			entries = append(entries, [entrySize]byte(slices.Concat(name[:], k.checksum[:])))
		}
	}
	slices.SortFunc(entries, func(a, b [entrySize]byte) int { return bytes.Compare(a[:], b[:]) })
	h := history{Name: r.options.Name, Origin: r.options.Origin, Tasks: make([]byte, 0, len(entries)*entrySize)}
	for _, entry := range entries {
		h.Tasks = append(h.Tasks, entry[:]...)
	}
	text, err := json.Marshal(h)
	if err != nil {
		return err
	}
	path, sealed := r.options.Cache.historyPath(h.Name), seal(text)
	if old, err := os.ReadFile(path); err == nil && bytes.Equal(old, sealed) {
		return nil
	}
	return writeFile(path, sealed)
}

// histories returns the latest run of every config, and the damage among them.
func (c *Cache) histories() (all []*history, damaged []error) {
	entries, _ := os.ReadDir(c.area("runs")) // without the folder there are none
	for _, entry := range entries {
		if filepath.Ext(entry.Name()) != ".json" {
			continue
		}
		var h history
		if err := readSealed(filepath.Join(c.area("runs"), entry.Name()), &h); errors.As(err, new(*damage)) {
			damaged = append(damaged, err)
		} else if err == nil {
			all = append(all, &h)
		}
	}
	return all, damaged
}

// Origins returns the Options.Origin of each config's latest run, by name.
func (c *Cache) Origins() map[string][]byte {
	all, _ := c.histories() // Verify reports the damage
	origins := map[string][]byte{}
	for _, h := range all {
		origins[h.Name] = h.Origin
	}
	return origins
}
