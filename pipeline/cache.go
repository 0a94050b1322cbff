package pipeline

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
)

// Cache is a folder of task outputs. Any number of processes may share it.
//
//	v1/objects/ab/<sum>.parquet   an output, named by the hash of its content
//	v1/records/ab/<key>.json      a task's recipe and the names and hashes of its outputs
//	v1/runs/<config>.json         the keys of a config's latest run
//	v1/active/<id>                held by a run in progress
//
// A change to these formats takes a new folder in place of v1. The rest of the
// cache folder, downloads included, is left alone.
type Cache struct{ dir string }

// OpenCache returns the cache in a folder, which is made when something is first written.
func OpenCache(dir string) (*Cache, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return nil, fmt.Errorf("the cache %s is a file; give --cache a folder", dir)
	}
	return &Cache{dir}, nil
}

// Dir returns the cache's folder, as an absolute path.
func (c *Cache) Dir() string { return c.dir }

func (c *Cache) area(name string) string { return filepath.Join(c.dir, "v1", name) }

func (c *Cache) sharded(area string, sum checksum, extension string) string {
	name := sum.String()
	return filepath.Join(c.dir, "v1", area, name[:2], name+extension)
}

func (c *Cache) objectPath(f namedSum) string { return c.sharded("objects", f.Sum, path.Ext(f.Name)) }

func (c *Cache) recordPath(k key) string { return c.sharded("records", k.checksum, ".json") }

// namedSum is a named piece of content: an output, or a source file under its base name.
type namedSum struct {
	Name string   `json:"name"`
	Sum  checksum `json:"sum"`
}

// artifact is what a task produced.
type artifact struct {
	Files    []namedSum `json:"outputs"`
	Warnings []string   `json:"warnings,omitempty"`
}

// digest is what the keys of later tasks take from an artifact.
func (a *artifact) digest() checksum {
	h := hasher(nil).files(a.Files)
	for _, warning := range a.Warnings {
		h = h.text(warning)
	}
	return h.sum()
}

// recipe is all that enters a key.
type recipe struct {
	Stage   string          `json:"stage"`
	Program string          `json:"program"`
	Params  json.RawMessage `json:"params"`
	Sources []namedSum      `json:"sources,omitempty"`
	Inputs  []checksum      `json:"inputs,omitempty"` // zero for one that failed
}

func (r *recipe) key() key {
	h := make(hasher, 0, 256+len(r.Params)).text(r.Stage).text(r.Program).bytes(r.Params).files(r.Sources)
	for _, input := range r.Inputs {
		h = append(h, input[:]...)
	}
	return key{h.sum()}
}

// record is a finished task as the cache stores it.
type record struct {
	Name string `json:"name"`
	recipe
	artifact
	Seconds float64 `json:"seconds"`
	// Run is the ID of the run that made the outputs. If they are Provisional, no other may use them.
	Run         string `json:"run"`
	Provisional bool   `json:"provisional,omitempty"`
}

// A sealed file is JSON that carries the hash of its content, at a fixed place.
const (
	sealStart  = `{"sum":"`
	sealMiddle = `","content":`
	sealEnd    = "}\n"
	sealLength = len(sealStart) + 2*sha256.Size + len(sealMiddle)
)

func seal(content []byte) []byte {
	return fmt.Appendf(make([]byte, 0, sealLength+len(content)+len(sealEnd)), "%s%s%s%s%s", sealStart, hasher(content).sum(), sealMiddle, content, sealEnd)
}

// damage says that a file of the cache is not what was written.
type damage struct{ path, problem string }

func (d *damage) Error() string { return d.path + " " + d.problem }

const altered = "does not match its hash"

// readSealed decodes a sealed file. Its error is fs.ErrNotExist or a *damage.
func readSealed(path string, into any) error {
	var text bytes.Buffer
	err := copyFile(&text, path)
	data := text.Bytes()
	if errors.Is(err, fs.ErrNotExist) {
		return fs.ErrNotExist
	} else if err != nil {
		return unreadable(path, err)
	}
	if len(data) >= sealLength+len(sealEnd) {
		if content := data[sealLength : len(data)-len(sealEnd)]; bytes.Equal(seal(content), data) && json.Unmarshal(content, into) == nil {
			return nil
		}
	}
	return &damage{path, altered}
}

func unreadable(path string, err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return &damage{path, "is missing"}
	}
	return &damage{path, fmt.Sprintf("cannot be read (%v)", errors.Unwrap(err))}
}

func (c *Cache) readRecord(k key) (*record, error) {
	var rec record
	if err := readSealed(c.recordPath(k), &rec); err != nil {
		return nil, err
	}
	if rec.key() != k {
		return nil, &damage{c.recordPath(k), "is another task's record"}
	}
	return &rec, nil
}

// readChecked returns a file's content if it has the given hash, and otherwise a *damage.
func readChecked(path string, sum checksum) ([]byte, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, unreadable(path, err)
	}
	if hasher(data).sum() != sum {
		return nil, &damage{path, altered}
	}
	return data, nil
}

// check is readChecked without the content.
func check(path string, want checksum) error {
	if sum, err := hashFile(path); err != nil {
		return unreadable(path, err)
	} else if sum != want {
		return &damage{path, altered}
	}
	return nil
}

// errProvisional is the miss of a record that only another run may use.
var errProvisional = errors.New("its last result was not final, as when a time limit cuts a search short")

// lookup returns the record of a key, once all of its outputs have been checked.
func (c *Cache) lookup(k key, runID string) (*record, error) {
	rec, err := c.readRecord(k)
	if err != nil {
		return nil, err
	}
	if rec.Provisional && rec.Run != runID {
		return nil, errProvisional
	}
	for _, f := range rec.Files {
		if err := check(c.objectPath(f), f.Sum); err != nil {
			return nil, err
		}
	}
	return rec, nil
}
