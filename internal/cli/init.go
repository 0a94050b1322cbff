package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/bidcurve/bidcurve/configs"
	"github.com/bidcurve/bidcurve/internal/config"
)

func init() {
	register(initCommand)
	register(schemaCommand)
}

func initCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "init [FILE]",
		Short: "Write a commented starter config",
		Long:  "Write a starter config that lists every key, to FILE (default bidcurve.yaml, or - for standard output).",
		Example: `  bidcurve init mine.yaml --prices prices.csv --node ZP-26
  bidcurve init mine.yaml --from paper`,
		Args: cobra.MaximumNArgs(1),
	}
	prices := cmd.Flags().StringArray("prices", nil, "price `FILE`, glob or folder to study (repeatable)")
	node := cmd.Flags().String("node", "", "the node to study")
	from := cmd.Flags().String("from", "", "copy a built-in `CONFIG` instead: "+strings.Join(configs.Names(), ", "))
	cmd.MarkFlagsMutuallyExclusive("from", "prices")
	cmd.MarkFlagsMutuallyExclusive("from", "node")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		path := append(args, "bidcurve.yaml")[0]
		text := config.Starter(relativeTo(filepath.Dir(path), *prices), *node)
		if *from != "" {
			var ok bool
			if text, ok = configs.Text(*from); !ok {
				return usagef("--from is %q; it must be one of %s", *from, strings.Join(configs.Names(), ", "))
			}
		}
		if path == "-" {
			_, err := cmd.OutOrStdout().Write(text)
			return err
		}
		if err := createNew(path, text); err != nil {
			return err
		}
		fmt.Fprintf(cmd.ErrOrStderr(), "wrote %s; run it with: bidcurve run %[1]s\n", path)
		return nil
	}
	return cmd
}

// relativeTo rewrites relative paths so that they start at dir, as those in a config do.
func relativeTo(dir string, paths []string) (rewritten []string) {
	dir, _ = filepath.Abs(dir) // without a working folder, Rel fails and the path stays
	for _, path := range paths {
		if absolute, err := filepath.Abs(path); err == nil && !filepath.IsAbs(path) {
			if relative, err := filepath.Rel(dir, absolute); err == nil {
				path = relative
			}
		}
		rewritten = append(rewritten, path)
	}
	return rewritten
}

func createNew(path string, text []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s exists; name another file", path)
	} else if err != nil {
		return err
	}
	_, err = file.Write(text)
	if err = errors.Join(err, file.Close()); err != nil {
		return errors.Join(err, os.Remove(path))
	}
	return nil
}

func schemaCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "schema",
		Short:   "Print the JSON Schema of a config",
		Example: "  bidcurve schema > bidcurve.schema.json",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			schema, err := config.Schema()
			if err == nil {
				_, err = cmd.OutOrStdout().Write(schema)
			}
			return err
		},
	}
}
