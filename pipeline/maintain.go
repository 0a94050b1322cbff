package pipeline

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"
)

// hold marks a run as in progress until release is called or the process ends.
// GC spares what was written since. The mark makes nobody wait, and a run works without it.
func (c *Cache) hold() (release func()) {
	path := filepath.Join(c.area("active"), newID())
	_ = os.MkdirAll(filepath.Dir(path), 0o777) // Create reports it
	file, err := os.Create(path)
	if err != nil {
		return func() {}
	}
	_ = syscall.Flock(int(file.Fd()), syscall.LOCK_EX)
	return func() {
		_ = os.Remove(path)
		_ = file.Close()
	}
}

// held reports whether a live process holds a mark. Where the file system cannot tell, a mark lasts markLife.
func held(path string, since time.Time) bool {
	file, err := os.Open(path)
	if err == nil {
		defer func() { _ = file.Close() }()
		err = syscall.Flock(int(file.Fd()), syscall.LOCK_SH|syscall.LOCK_NB)
	}
	return errors.Is(err, syscall.EWOULDBLOCK) || err != nil && time.Since(since) < markLife
}

const markLife = 7 * 24 * time.Hour

// entry is a file in the cache that is named by a hash.
type entry struct {
	path string
	sum  checksum
	temp bool
	info fs.FileInfo
}

// walk visits the files of an area that the cache named. Files may vanish meanwhile.
func (c *Cache) walk(ctx context.Context, area string, visit func(entry) error) error {
	return filepath.WalkDir(c.area(area), func(path string, d fs.DirEntry, err error) error {
		e := entry{path: path, temp: strings.HasSuffix(path, tempSuffix)}
		if err == nil && !d.IsDir() {
			if name, _, _ := strings.Cut(d.Name(), "."); e.sum.UnmarshalText([]byte(name)) == nil || e.temp {
				if e.info, err = d.Info(); err == nil {
					err = visit(e)
				}
			}
		}
		if errors.Is(err, fs.ErrNotExist) {
			err = nil
		}
		return errors.Join(err, ctx.Err())
	})
}

func (c *Cache) mustExist() error {
	if _, err := os.Stat(c.dir); err != nil {
		return fmt.Errorf("there is no cache at %s; name one with --cache", c.dir)
	}
	return nil
}

// Verify checks every record and output against its hash, and that no record lacks an output.
// It counts the tasks and files that it checked, and gives a line for each file that is altered, unreadable or missing.
func (c *Cache) Verify(ctx context.Context) (tasks, files int, faults []string, err error) {
	if err := c.mustExist(); err != nil {
		return 0, 0, nil, err
	}
	report := func(err error) { faults = append(faults, err.Error()) }
	expect := func(path string) {
		if _, err := os.Stat(path); err != nil {
			report(unreadable(path, err))
		}
	}
	histories, damaged := c.histories()
	for _, err := range damaged {
		report(err)
	}
	for _, h := range histories {
		for i := range len(h.Tasks) / entrySize {
			expect(c.recordPath(h.key(i)))
		}
	}
	err = c.walk(ctx, "objects", func(e entry) error {
		if e.temp {
			return nil
		}
		files++
		if sum, err := hashFile(e.path); err == nil && sum != e.sum {
			report(&damage{e.path, altered})
		} else if err != nil && !errors.Is(err, fs.ErrNotExist) {
			report(unreadable(e.path, err))
		}
		return nil
	})
	err = errors.Join(err, c.walk(ctx, "records", func(e entry) error {
		if e.temp {
			return nil
		}
		tasks++
		if rec, err := c.readRecord(key{e.sum}); err == nil {
			for _, f := range rec.Files {
				expect(c.objectPath(f))
			}
		} else if !errors.Is(err, fs.ErrNotExist) {
			report(err)
		}
		return nil
	}))
	slices.Sort(faults)
	return tasks, files, slices.Compact(faults), err
}

// GCOptions say what GC spares.
type GCOptions struct {
	// KeepFor spares all that is younger.
	KeepFor time.Duration
	// All removes the latest runs' results too.
	All bool
	// DryRun removes nothing.
	DryRun bool
	// Removed, unless nil, is told of each file.
	Removed func(path string, size int64)
}

// GC removes the results that no config's latest run uses, and the leftovers
// of killed runs. It spares what was written since any run in progress began.
// If such a run needs an older file that GC removed, it computes that again.
func (c *Cache) GC(ctx context.Context, options GCOptions) error {
	if err := c.mustExist(); err != nil {
		return err
	}
	remove := func(path string, info fs.FileInfo) error {
		if options.Removed != nil {
			options.Removed(path, info.Size())
		}
		if options.DryRun {
			return nil
		}
		return os.Remove(path)
	}
	cutoff := c.cutoff(options)
	old := func(info fs.FileInfo) bool { return info.ModTime().Before(cutoff) }

	used := map[checksum]bool{} // the keys of records, and then the sums of their outputs
	runs, _ := os.ReadDir(c.area("runs"))
	for _, run := range runs {
		var h history
		path := filepath.Join(c.area("runs"), run.Name())
		temp := strings.HasSuffix(path, tempSuffix)
		info, err := run.Info()
		if err != nil || !temp && filepath.Ext(path) != ".json" {
			continue
		}
		if unusable := temp || readSealed(path, &h) != nil; old(info) && (unusable || options.All) {
			if err := remove(path, info); err != nil && !errors.Is(err, fs.ErrNotExist) {
				return err
			}
			continue
		}
		for i := range len(h.Tasks) / entrySize {
			used[h.key(i).checksum] = true
		}
	}
	err := c.walk(ctx, "records", func(e entry) error {
		if old(e.info) && (e.temp || !used[e.sum]) {
			return remove(e.path, e.info)
		}
		if rec, err := c.readRecord(key{e.sum}); err == nil {
			for _, f := range rec.Files {
				used[f.Sum] = true
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	return c.walk(ctx, "objects", func(e entry) error {
		if old(e.info) && (e.temp || !used[e.sum]) {
			return remove(e.path, e.info)
		}
		return nil
	})
}

// cutoff returns the time from which files are spared. It clears the marks of dead runs.
func (c *Cache) cutoff(options GCOptions) time.Time {
	cutoff := time.Now().Add(-options.KeepFor - clockTick)
	marks, _ := os.ReadDir(c.area("active"))
	for _, mark := range marks {
		path := filepath.Join(c.area("active"), mark.Name())
		info, err := mark.Info()
		switch {
		case err != nil:
		case held(path, info.ModTime()):
			if info.ModTime().Before(cutoff) {
				cutoff = info.ModTime()
			}
		case !options.DryRun && time.Since(info.ModTime()) > time.Minute: // a younger one may be about to be held
			_ = os.Remove(path)
		}
	}
	return cutoff
}

// clockTick is how far a file's time may lag behind the clock.
const clockTick = 10 * time.Millisecond
