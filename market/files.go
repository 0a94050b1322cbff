package market

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bidcurve/bidcurve/internal/input/tablefile"
)

// Files expands file names, glob patterns and folders into a sorted list of
// files without repeats. A folder stands for the tables in it and below it,
// known by their extensions, but not for hidden files or a spreadsheet's lock
// files, and for its JSON files only if it has no other. A path that yields no file is an error.
func Files(paths []string) ([]string, error) {
	if len(paths) == 0 {
		return nil, errors.New("no price file was given")
	}
	var files []string
	for _, path := range paths {
		matches := []string{path}
		if _, err := os.Stat(path); err != nil {
			if !errors.Is(err, fs.ErrNotExist) {
				return nil, err
			}
			// A malformed pattern matches nothing, like the name of a file that is not there.
			if matches, _ = filepath.Glob(path); len(matches) == 0 {
				return nil, fmt.Errorf("%s: %w", path, fs.ErrNotExist)
			}
		}
		before := len(files)
		for _, match := range matches {
			found, err := tablesAt(match)
			if err != nil {
				return nil, err
			}
			files = append(files, found...)
		}
		if len(files) == before {
			return nil, fmt.Errorf("%s holds no price file; their names end in %s", path, strings.Join(tablefile.Extensions, ", "))
		}
	}
	slices.Sort(files)
	return slices.Compact(files), nil
}

// tablesAt returns a file itself, or the tables under a folder.
func tablesAt(root string) ([]string, error) {
	info, err := os.Stat(root)
	if err != nil {
		return nil, err
	}
	if !info.IsDir() {
		return []string{filepath.Clean(root)}, nil
	}
	var files, replies []string
	err = fs.WalkDir(os.DirFS(root), ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return fmt.Errorf("%s: %w", root, err)
		}
		switch {
		case entry.IsDir() && path != "." && strings.HasPrefix(entry.Name(), "."):
			return fs.SkipDir
		case !entry.IsDir() && tablefile.Listed(path):
			files = append(files, filepath.Join(root, filepath.FromSlash(path)))
		case !entry.IsDir() && tablefile.ListedJSON(path):
			replies = append(replies, filepath.Join(root, filepath.FromSlash(path)))
		}
		return nil
	})
	if files == nil {
		return replies, err
	}
	return files, err
}
