package cli

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/google/renameio/v2"
	"github.com/spf13/cobra"

	"github.com/bidcurve/bidcurve/internal/render/figure"
)

// saveFile writes a file whole or not at all. Without a path it does nothing.
func saveFile(path string, write func(io.Writer) error) error {
	if path == "" {
		return nil
	}
	var content bytes.Buffer
	if err := write(&content); err != nil {
		return err
	}
	if info, err := os.Lstat(path); err == nil && !info.Mode().IsRegular() {
		return os.WriteFile(path, content.Bytes(), 0o666) // a link, pipe or device is written through, not replaced
	}
	if err := renameio.WriteFile(path, content.Bytes(), 0o666, renameio.WithTempDir(filepath.Dir(path))); err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	return nil
}

// saveFigure draws a figure in the format of a path that checkFigure has passed.
func saveFigure(path string, draw func() *figure.Figure) error {
	return saveFile(path, func(w io.Writer) error {
		format, _ := figure.FormatOf(path)
		picture, err := draw().Render(format)
		if err == nil {
			_, err = w.Write(picture)
		}
		return err
	})
}

func printJSON(cmd *cobra.Command, value any) error {
	encoder := json.NewEncoder(cmd.OutOrStdout())
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}

// output is a flag that names a file to write, and the check of that name.
type output struct {
	flag, path string
	check      func(flag, path string, inputs ...string) error
}

// checkOutputs checks each output, and refuses two with one name.
func checkOutputs(inputs []string, outputs ...output) (err error) {
	flagOf := map[string]string{}
	for _, out := range outputs {
		if other := flagOf[out.path]; other != "" && out.path != "" {
			return usagef("%s and %s are both %s; give each a file of its own", other, out.flag, out.path)
		}
		flagOf[out.path] = out.flag
		err = errors.Join(err, out.check(out.flag, out.path, inputs...))
	}
	return err
}

// checkFigure is checkOutput for a figure, whose name must also give its format.
func checkFigure(flag, path string, inputs ...string) error {
	if _, err := figure.FormatOf(path); path != "" && err != nil {
		return usagef("%s: %w", flag, err)
	}
	return checkOutput(flag, path, inputs...)
}

// checkOutput refuses, before any work is done, an output whose folder is missing or that is one of the inputs.
func checkOutput(flag, path string, inputs ...string) error {
	if path == "" {
		return nil
	}
	if info, err := os.Stat(filepath.Dir(path)); err != nil || !info.IsDir() {
		return usagef("%s %s: there is no folder %s; make it first", flag, path, filepath.Dir(path))
	}
	for _, input := range inputs {
		in, inErr := os.Stat(input)
		if out, err := os.Stat(path); err == nil && inErr == nil && os.SameFile(in, out) {
			return usagef("%s %s would replace an input; choose another name", flag, path)
		}
	}
	return nil
}

// isParquet says by its name whether a table given as --out is Parquet or CSV.
func isParquet(path string) (bool, error) {
	switch strings.ToLower(filepath.Ext(path)) {
	case ".parquet":
		return true, nil
	case ".csv", "":
		return false, nil
	}
	return false, usagef("--out %s must end in .csv or .parquet", path)
}
