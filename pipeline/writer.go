package pipeline

import (
	"crypto/rand"
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// commitEvery is how long finished work waits for its sync, and so about what a crash can lose.
	commitEvery = 250 * time.Millisecond
	// fewFiles is the largest batch that is synced file by file. For more, one sync of the file system is faster.
	fewFiles = 32
	// tempSuffix ends the name of a file that is not yet in place.
	tempSuffix = ".bidcurve-tmp"
)

// writer adds files to the cache: write, sync, rename. A sync takes as long
// as a small task does, so files are synced in batches, in the background.
type writer struct {
	cache *Cache
	stop  chan struct{}
	done  chan error

	mu      sync.Mutex
	queue   []move            // a task's outputs come before its record
	pending map[string]string // where an output lies until it is renamed
}

type move struct{ temp, final string }

// newWriter starts a writer. It calls fail if a batch cannot be committed.
func newWriter(cache *Cache, fail func(error)) *writer {
	w := &writer{cache: cache, stop: make(chan struct{}), done: make(chan error, 1), pending: map[string]string{}}
	go func() {
		ticker := time.NewTicker(commitEvery)
		defer ticker.Stop()
		for {
			select {
			case <-ticker.C:
				if err := w.commit(); err != nil {
					fail(err)
				}
			case <-w.stop:
				w.done <- w.commit()
				return
			}
		}
	}()
	return w
}

// close commits what is left.
func (w *writer) close() error {
	close(w.stop)
	return <-w.done
}

// put stores a record and the content of its outputs.
func (w *writer) put(k key, rec *record, contents [][]byte) error {
	text, err := json.Marshal(rec)
	if err != nil {
		return err
	}
	moves := make([]move, 0, len(contents)+1)
	for i, data := range append(contents, seal(text)) {
		m := move{final: w.cache.recordPath(k)}
		if i < len(rec.Files) {
			m.final = w.cache.objectPath(rec.Files[i])
		}
		if m.temp, err = writeTemp(m.final, data); err != nil {
			discard(moves)
			return err
		}
		moves = append(moves, m)
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.queue = append(w.queue, moves...)
	for _, m := range moves[:len(rec.Files)] {
		w.pending[m.final] = m.temp
	}
	return nil
}

// read returns an output's checked content, committed or not.
func (w *writer) read(f namedSum) ([]byte, error) {
	path := w.cache.objectPath(f)
	w.mu.Lock()
	temp, ok := w.pending[path]
	w.mu.Unlock()
	if ok {
		if data, err := readChecked(temp, f.Sum); err == nil {
			return data, nil
		}
	}
	return readChecked(path, f.Sum)
}

func (w *writer) commit() error {
	w.mu.Lock()
	batch := w.queue
	w.queue = nil
	w.mu.Unlock()

	err := commit(batch)

	w.mu.Lock()
	defer w.mu.Unlock()
	for _, m := range batch {
		if w.pending[m.final] == m.temp {
			delete(w.pending, m.final)
		}
	}
	return err
}

// commit syncs temporary files and renames them into place, in order. It leaves none behind.
func commit(moves []move) error {
	if len(moves) <= fewFiles || !syncFileSystem(filepath.Dir(moves[0].temp)) {
		for _, m := range moves {
			if err := syncFile(m.temp); err != nil && !errors.Is(err, fs.ErrNotExist) {
				discard(moves)
				return err
			}
		}
	}
	for i, m := range moves {
		// A file that someone removed meanwhile is a miss like any other.
		if err := os.Rename(m.temp, m.final); err != nil && !errors.Is(err, fs.ErrNotExist) {
			discard(moves[i:])
			return err
		}
	}
	return nil
}

func syncFile(path string) error {
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	return errors.Join(file.Sync(), file.Close())
}

func discard(moves []move) {
	for _, m := range moves {
		_ = os.Remove(m.temp) // gc takes what this cannot
	}
}

var (
	processID = newID()
	tempCount atomic.Int64
)

// newID returns a name that no other process or machine picks.
func newID() string { return rand.Text()[:16] }

// writeTemp writes data beside final, making the folder if need be, and returns the file's path.
func writeTemp(final string, data []byte) (string, error) {
	temp := final + "." + processID + "-" + strconv.FormatInt(tempCount.Add(1), 36) + tempSuffix
	const create = os.O_WRONLY | os.O_CREATE | os.O_EXCL
	file, err := open(temp, create)
	if errors.Is(err, fs.ErrNotExist) {
		if err = os.MkdirAll(filepath.Dir(final), 0o777); err == nil {
			file, err = open(temp, create)
		}
	}
	if err != nil {
		return "", err
	}
	_, err = file.Write(data)
	if err = errors.Join(err, file.Close()); err != nil {
		discard([]move{{temp: temp}})
	}
	return temp, err
}

// writeFile replaces a file in one step, so that no reader or crash sees a part of it.
func writeFile(path string, data []byte) error {
	temp, err := writeTemp(path, data)
	if err != nil {
		return err
	}
	return commit([]move{{temp, path}})
}
