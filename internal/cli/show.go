package cli

import (
	"fmt"
	"io"
	"maps"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/bidcurve/bidcurve/internal/parquet"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/pipeline"
	"github.com/bidcurve/bidcurve/stages"
)

func init() { register(showCommand) }

type showFlags struct {
	table     string
	path, csv bool
}

func showCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "show FOLDER|CONFIG [WORD...]",
		Short: "Find an intermediate of a run, and print it or its Parquet path",
		Long: "Find the tasks whose names hold all the words: a stage, an experiment, or a swept setting\n" +
			"such as theta=0.7. Several are listed, and a single one is printed.\n\n" +
			"Name the run by its output folder, or by the resolved.yaml there. The cache knows which config\n" +
			"and flags wrote it. If you name a config instead, give the same --set, --prices and --node as to the run.",
		Example: `  bidcurve show paper
  bidcurve show out/paper estimate
  bidcurve show paper solve simulation3 kappa=1 initial_soc_mwh=0 theta=0.7 --table bids
  bidcurve show paper analyze simulation3 --table intervals --path`,
		Args: cobra.MinimumNArgs(1),
	}
	var f showFlags
	flags := addStudyFlags(cmd)
	cmd.Flags().StringVar(&f.table, "table", "", "only the table or output of this `NAME`")
	cmd.Flags().BoolVar(&f.path, "path", false, "print the files' paths in the cache")
	cmd.Flags().BoolVar(&f.csv, "csv", false, "print one table as CSV")
	cmd.MarkFlagsMutuallyExclusive("path", "csv")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		s, err := flags.openRun(cmd, args[0])
		if err != nil {
			return err
		}
		nodes := s.Find(args[1:])
		if nodes == nil {
			return fmt.Errorf("no task matches %s; `bidcurve show %s` lists them all", strings.Join(args[1:], " "), args[0])
		}
		run, err := s.Graph.Run(cmd.Context(), pipeline.Options{Cache: s.Cache, Targets: nodes, DryRun: true})
		if err != nil {
			return err
		}
		if len(nodes) > 1 && !f.path && !f.csv {
			listTasks(cmd.OutOrStdout(), run, nodes)
			return nil
		}
		if len(nodes) > 1 && f.csv {
			return fmt.Errorf("%d tasks match, and --csv prints one; add words to choose it", len(nodes))
		}
		for _, n := range nodes {
			if err := f.show(cmd.OutOrStdout(), run, n); err != nil {
				return err
			}
		}
		return nil
	}
	return cmd
}

func listTasks(w io.Writer, run *pipeline.Run, nodes []*pipeline.Node) {
	for _, n := range nodes {
		state := "cached "
		if run.Status(n) != pipeline.Cached {
			state = "missing"
		}
		fmt.Fprintf(w, "%s  %v\n", state, n)
	}
}

func (f *showFlags) show(w io.Writer, run *pipeline.Run, n *pipeline.Node) error {
	if run.Status(n) != pipeline.Cached {
		return fmt.Errorf("%v is not in the cache; run the config first, with the same overrides and --cache", n)
	}
	// A part is a table or, where that is nil, a whole file.
	type part struct {
		name, path string
		table      *parquet.Frame
	}
	var parts []part
	for _, file := range run.Outputs(n) {
		stored, err := run.Path(n, file)
		if err != nil {
			return err
		}
		name, isTable := strings.CutSuffix(path.Base(file), ".parquet")
		if !isTable {
			parts = append(parts, part{name, stored, nil})
			continue
		}
		content, err := run.Frame(n, file)
		tables := []parquet.Table{{Name: name, Frame: content}}
		if err == nil && file == stages.SolutionFile {
			tables, err = parquet.Unbundle(content)
		}
		if err != nil {
			return err
		}
		for _, table := range tables {
			parts = append(parts, part{table.Name, stored, &table.Frame})
		}
	}
	var names []string
	for _, p := range parts {
		names = append(names, p.name)
	}
	parts = slices.DeleteFunc(parts, func(p part) bool { return f.table != "" && p.name != f.table })
	if len(parts) == 0 || len(parts) > 1 && !f.path && (f.csv || parts[0].table == nil) {
		return fmt.Errorf("%v holds %s; choose one with --table", n, strings.Join(names, ", "))
	}
	for i, p := range parts {
		var text []byte
		var err error
		switch {
		case f.path && i > 0 && p.path == parts[i-1].path:
		case f.path:
			text = []byte(p.path + "\n")
		case p.table == nil:
			text, err = os.ReadFile(p.path)
		case f.csv:
			text = tabulate.FromFrame(*p.table, tabulate.Short).CSV()
		default:
			table := tabulate.FromFrame(*p.table, brief)
			for _, key := range slices.Sorted(maps.Keys(p.table.Meta)) {
				table.Caption += key + ": " + p.table.Meta[key] + "  "
			}
			table.Title = n.String() + ": " + p.name
			text = append(table.Text(), '\n')
		}
		if err == nil {
			_, err = w.Write(text)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// brief shows a number with four decimals, unless it is whole.
func brief(x float64) string { return strings.TrimSuffix(tabulate.Fixed(x, 4), ".0000") }
