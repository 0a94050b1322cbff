package cli

import (
	"fmt"
	"maps"
	"slices"

	"github.com/spf13/cobra"

	"github.com/bidcurve/bidcurve/experiments"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/pipeline"
)

func init() { register(cacheCommand) }

func cacheCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "cache",
		Short:   "Check or shrink the cache",
		Example: "  bidcurve cache verify\n  bidcurve cache gc --dry-run",
		Args:    cobra.NoArgs,
		RunE:    func(*cobra.Command, []string) error { return usagef("cache needs a command: verify or gc") },
	}
	cmd.AddCommand(verifyCommand(), gcCommand())
	return cmd
}

func verifyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "verify",
		Short: "Check every cached file against its hash; exit 1 on damage",
		Example: `  bidcurve cache verify
  bidcurve cache verify --recompute --cache /shared/cache`,
		Args: cobra.NoArgs,
	}
	var dir string
	addCacheFlag(cmd, &dir)
	again := cmd.Flags().Bool("recompute", false, "also run each config's latest run again, and compare the bytes")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		cache, err := pipeline.OpenCache(dir)
		if err != nil {
			return err
		}
		tasks, files, damage, err := cache.Verify(cmd.Context())
		if err != nil {
			return err
		}
		for _, line := range damage {
			fmt.Fprintln(cmd.OutOrStdout(), line)
		}
		fmt.Fprintf(cmd.OutOrStdout(), "checked %s and %s: %d damaged\n", tabulate.Count(tasks, "task"), tabulate.Count(files, "output"), len(damage))
		if len(damage) > 0 {
			return fmt.Errorf("the cache is damaged; a run replaces what it needs, and `bidcurve cache gc` removes what no run uses")
		}
		if *again {
			return recompute(cmd, cache)
		}
		return nil
	}
	return cmd
}

// recompute runs the cached tasks of each config's latest run again.
func recompute(cmd *cobra.Command, cache *pipeline.Cache) error {
	origins, same, different := cache.Origins(), 0, 0
	for _, name := range slices.Sorted(maps.Keys(origins)) {
		graph, err := experiments.Reopen(origins[name], cache)
		if err != nil {
			fmt.Fprintf(cmd.ErrOrStderr(), "warning: %s cannot be recomputed: %v\n", name, err)
			continue
		}
		bar := newProgressLine(cmd.ErrOrStderr())
		run, err := graph.Run(cmd.Context(), pipeline.Options{Cache: cache, Recompute: true, Progress: bar.show})
		if bar.clear(); err != nil {
			return err
		}
		for _, note := range run.Failures {
			fmt.Fprintf(cmd.OutOrStdout(), "%s: %v: %s\n", name, note.Node, note.Text)
		}
		ran, failed := run.Count(pipeline.Ran), len(run.Failures)
		fmt.Fprintf(cmd.OutOrStdout(), "%s: %d the same, %d different, %d not compared\n", name, ran, failed, len(graph.Nodes())-ran-failed)
		same, different = same+ran, different+failed
	}
	switch {
	case different > 0:
		return fmt.Errorf("%s did not give the cached result again", tabulate.Count(different, "task"))
	case same == 0:
		return fmt.Errorf("nothing could be recomputed: the cache holds no results of this build for files that are still there")
	}
	return nil
}

func gcCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "gc",
		Short: "Remove the results that no config's latest run uses; downloads stay",
		Example: `  bidcurve cache gc --dry-run
  bidcurve cache gc --older-than 168h`,
		Args: cobra.NoArgs,
	}
	var dir string
	var options pipeline.GCOptions
	addCacheFlag(cmd, &dir)
	cmd.Flags().BoolVar(&options.DryRun, "dry-run", false, "list the files, and remove nothing")
	cmd.Flags().BoolVar(&options.All, "all", false, "remove the latest runs' results too")
	cmd.Flags().DurationVar(&options.KeepFor, "older-than", 0, "keep all that is younger than this, such as 24h")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if options.KeepFor < 0 {
			return usagef("--older-than is %v; it must not be negative", options.KeepFor)
		}
		cache, err := pipeline.OpenCache(dir)
		if err != nil {
			return err
		}
		files, bytes, verb := 0, int64(0), "removed"
		if options.DryRun {
			verb = "would remove"
		}
		options.Removed = func(path string, size int64) {
			if files, bytes = files+1, bytes+size; options.DryRun {
				fmt.Fprintln(cmd.OutOrStdout(), path)
			}
		}
		if err := cache.GC(cmd.Context(), options); err != nil {
			return err
		}
		_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s %s, %.1f MB\n", verb, tabulate.Count(files, "file"), float64(bytes)/1e6)
		return err
	}
	return cmd
}
