package pipeline

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
)

// manifestName is the file in an output folder that lists what was written there.
const manifestName = ".bidcurve-outputs.json"

const manifestVersion = 1

// manifest maps each file that is ours to the hashes that it may have: two while it is being replaced.
type manifest struct {
	Version int                   `json:"version"`
	Files   map[string][]checksum `json:"files"`
}

// output is a file to publish and the task that made it.
type output struct {
	node *Node
	namedSum
}

// Publish brings a folder up to date with the outputs of the Publish tasks.
// Each file is replaced in one step. Files that an earlier run wrote and this
// one did not are removed, unless they were edited since. Others are never touched.
// It returns all the outputs, as paths within the folder.
func (r *Run) Publish(dir string) (files, warnings []string, err error) {
	outputs := map[string]output{}
	for _, n := range r.graph.nodes {
		if a := r.artifact(n); a != nil && n.publish {
			for _, f := range a.Files {
				if other, taken := outputs[f.Name]; taken || !filepath.IsLocal(f.Name) {
					return nil, nil, fmt.Errorf("%v cannot write %s, which lies outside the folder or is written by %v; rename an experiment", n, f.Name, other.node)
				}
				outputs[f.Name] = output{n, f}
			}
		}
	}
	p := &publisher{run: r, dir: dir, outputs: outputs, files: slices.Sorted(maps.Keys(outputs))}
	err = p.publish()
	if errors.As(err, new(*fs.PathError)) || errors.As(err, new(*os.LinkError)) {
		err = fmt.Errorf("cannot write the outputs: %w; the results are cached, so run again with another --out or once that is mended", err)
	}
	return p.files, p.warnings, err
}

type publisher struct {
	files, warnings []string

	run     *Run
	dir     string
	outputs map[string]output
	ours    manifest
}

func (p *publisher) path(name string) string { return filepath.Join(p.dir, filepath.FromSlash(name)) }

func (p *publisher) publish() error {
	if err := os.MkdirAll(p.dir, 0o777); err != nil {
		return err
	}
	folder, err := os.Open(p.dir)
	if err != nil {
		return err
	}
	defer func() { _ = folder.Close() }()
	// Runs that share the folder take turns. The lock ends with the process, and not all file systems have it.
	_ = syscall.Flock(int(folder.Fd()), syscall.LOCK_EX)

	if err := p.readManifest(); err != nil {
		return err
	}
	changed, err := p.claim()
	if err != nil {
		return err
	}
	p.removeLeftovers()
	// The files are listed before they exist, so that a crash cannot make them look like someone else's.
	if err := p.writeManifest(); err != nil {
		return err
	}
	if err := p.write(changed); err != nil {
		return err
	}
	for _, name := range slices.Sorted(maps.Keys(p.ours.Files)) {
		if o, current := p.outputs[name]; current {
			p.ours.Files[name] = []checksum{o.Sum}
		} else if err := p.removeStale(name); err != nil {
			return err
		}
	}
	return p.writeManifest()
}

func (p *publisher) readManifest() error {
	path := p.path(manifestName)
	text, err := os.ReadFile(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return err
	case json.Unmarshal(text, &p.ours) != nil && p.ours.Version <= manifestVersion:
		p.ours = manifest{}
		p.warnings = append(p.warnings, path+" was damaged, so stale outputs may remain beside it")
	case p.ours.Version > manifestVersion:
		return fmt.Errorf("%s was written by a newer bidcurve; upgrade, or choose another folder with --out", p.dir)
	}
	if p.ours.Version = manifestVersion; p.ours.Files == nil {
		p.ours.Files = map[string][]checksum{}
	}
	maps.DeleteFunc(p.ours.Files, func(name string, _ []checksum) bool { return !filepath.IsLocal(name) })
	return nil
}

func (p *publisher) writeManifest() error {
	text, err := json.MarshalIndent(p.ours, "", " ")
	if err != nil {
		return err
	}
	text = append(text, '\n')
	if old, err := os.ReadFile(p.path(manifestName)); err == nil && bytes.Equal(old, text) {
		return nil
	}
	return writeFile(p.path(manifestName), text)
}

// sumAt returns the hash of a regular file, zero for anything else, and whether there is anything.
func sumAt(path string) (sum checksum, exists bool) {
	info, err := os.Lstat(path)
	if err == nil && info.Mode().IsRegular() {
		sum, _ = hashFile(path) // a file that cannot be read matches nothing
	}
	return sum, err == nil
}

// claim adds the outputs to the manifest and returns those that must be written.
func (p *publisher) claim() (changed []output, err error) {
	var foreign []string
	for _, name := range p.files {
		o, sums := p.outputs[name], p.ours.Files[name]
		if sum, exists := sumAt(p.path(name)); sum != o.Sum {
			if changed = append(changed, o); exists && sums == nil {
				foreign = append(foreign, p.path(name))
			}
		}
		if !slices.Contains(sums, o.Sum) {
			p.ours.Files[name] = append(sums, o.Sum)
		}
	}
	if foreign != nil {
		return nil, fmt.Errorf("bidcurve did not write %s and will not replace what it did not write; move that away, or choose another folder with --out", summarize(foreign))
	}
	return changed, nil
}

// write replaces no file until all are written, so that a full disk leaves the old outputs whole.
func (p *publisher) write(outputs []output) error {
	var moves []move
	for _, o := range outputs {
		m := move{final: p.path(o.Name)}
		data, err := p.run.read(o.node, o.namedSum)
		if err == nil {
			m.temp, err = writeTemp(m.final, data)
		}
		if err != nil {
			discard(moves)
			return err
		}
		moves = append(moves, m)
	}
	return commit(moves)
}

// removeLeftovers removes the temporary files of a run that was killed.
func (p *publisher) removeLeftovers() {
	folders := map[string]bool{p.dir: true}
	for name := range p.ours.Files {
		folders[filepath.Dir(p.path(name))] = true
	}
	for folder := range folders {
		entries, _ := os.ReadDir(folder) // it may not exist yet
		for _, entry := range entries {
			if strings.HasSuffix(entry.Name(), tempSuffix) {
				discard([]move{{temp: filepath.Join(folder, entry.Name())}})
			}
		}
	}
}

func (p *publisher) removeStale(name string) error {
	path := p.path(name)
	if sum, exists := sumAt(path); exists && !slices.Contains(p.ours.Files[name], sum) {
		p.warnings = append(p.warnings, path+" is no longer an output, but it was edited, so it stays")
	} else if exists {
		if err := os.Remove(path); err != nil {
			return err
		}
	}
	delete(p.ours.Files, name)
	return nil
}
