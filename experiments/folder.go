package experiments

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/stages"
)

// An output folder holds no path of the machine, so it cannot say which files its run read. The cache says that
// instead, in a note for each folder. The note is named by the folder's content, so the folder may move.

// listOfOutputs is the file in which the pipeline lists a folder's outputs, with their hashes.
const listOfOutputs = ".bidcurve-outputs.json"

// A folderNote is the config and the flags that wrote an output folder.
type folderNote struct {
	Source config.Source `json:"source"`
	// WorkDir leads from the cache to the run's working folder, in case the two are moved together.
	WorkDir string `json:"work_dir"`
}

func notePath(folder, cache string) (string, error) {
	hash := sha256.New()
	for _, name := range []string{listOfOutputs, stages.ResolvedFile} {
		text, err := os.ReadFile(filepath.Join(folder, name))
		if err != nil {
			return "", err
		}
		hash.Write(text)
	}
	return filepath.Join(cache, "folders", fmt.Sprintf("%.16x.json", hash.Sum(nil))), nil
}

// noteFolder lets the cache know that the plan wrote a folder.
func (p *Plan) noteFolder(folder string) error {
	path, err := notePath(folder, p.Cache.Dir())
	if err != nil {
		return err
	}
	note := folderNote{Source: p.source}
	if note.WorkDir, err = filepath.Rel(p.Cache.Dir(), p.source.WorkDir); err != nil {
		return err
	}
	text, err := json.Marshal(note)
	if err != nil {
		return err
	}
	if old, err := os.ReadFile(path); err == nil && string(old) == string(text) {
		return nil
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	return os.WriteFile(path, text, 0o666) // a note that is cut short reads as none, and the next run mends it
}

// SourceOf returns the config and the flags that wrote an output folder, if a cache knows them.
func SourceOf(folder, cache string) (config.Source, bool) {
	path, err := notePath(folder, cache)
	if err != nil {
		return config.Source{}, false
	}
	var note folderNote
	text, err := os.ReadFile(path)
	if err != nil || json.Unmarshal(text, &note) != nil {
		return config.Source{}, false
	}
	if _, err := os.Stat(note.Source.WorkDir); err != nil {
		note.Source.WorkDir = filepath.Join(cache, note.WorkDir)
	}
	return note.Source, true
}

// OutputFolder returns the folder that a name stands for, if it is an output folder or the resolved config in one.
func OutputFolder(name string) (folder string, ok bool) {
	folder = name
	if filepath.Base(name) == stages.ResolvedFile {
		folder = filepath.Dir(name)
	}
	_, err := os.Stat(filepath.Join(folder, stages.ResolvedFile))
	return folder, err == nil
}

// CachesAbove returns where the default cache lies if a run started in a folder or in one that holds it, nearest first.
func CachesAbove(folder string) (caches []string) {
	dir, err := filepath.Abs(folder)
	if err != nil {
		return nil
	}
	for {
		caches = append(caches, filepath.Join(dir, config.DefaultCache))
		parent := filepath.Dir(dir)
		if parent == dir {
			return caches
		}
		dir = parent
	}
}
