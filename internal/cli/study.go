package cli

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/bidcurve/bidcurve/configs"
	"github.com/bidcurve/bidcurve/experiments"
	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/pipeline"
)

// addCacheFlag adds --cache.
func addCacheFlag(cmd *cobra.Command, dir *string) {
	cmd.Flags().StringVar(dir, "cache", ".bidcurve", "`DIR` that holds intermediates and downloads")
}

// studyFlags are the flags of the commands that take a CONFIG.
type studyFlags struct {
	cache, node string
	set, prices []string
}

func addStudyFlags(cmd *cobra.Command) *studyFlags {
	f := &studyFlags{}
	addCacheFlag(cmd, &f.cache)
	cmd.Flags().StringArrayVar(&f.set, "set", nil, "override a config key, as `KEY=VALUE` (repeatable)")
	cmd.Flags().StringArrayVar(&f.prices, "prices", nil, "price `FILE`, glob or folder that replaces the config's prices or calibration (repeatable)")
	cmd.Flags().StringVar(&f.node, "node", "", "the node to read, in place of prices.node")
	cmd.ValidArgsFunction = func(_ *cobra.Command, args []string, prefix string) (names []string, _ cobra.ShellCompDirective) {
		for _, name := range configs.Names() {
			if len(args) == 0 && strings.HasPrefix(name, prefix) {
				names = append(names, name)
			}
		}
		return names, cobra.ShellCompDirectiveDefault
	}
	return f
}

// study is a config that is ready to run.
type study struct {
	*experiments.Plan
	source config.Source
	cache  *pipeline.Cache
}

// open loads a config file, or a built-in config by its name, and plans it.
func (f *studyFlags) open(cmd *cobra.Command, name string) (*study, error) {
	source, err := findConfig(name)
	if err != nil {
		return nil, err
	}
	source.Set, source.Prices, source.Node = f.set, f.prices, f.node
	if source.WorkDir, err = os.Getwd(); err != nil {
		return nil, err
	}
	s, err := openStudy(source, f.cache)
	if err == nil {
		logger := log.New(cmd.ErrOrStderr(), "", 0) // which takes one line at a time
		s.Log = func(line string) { logger.Print(line) }
		for _, warning := range s.Config.Warnings {
			fmt.Fprintf(cmd.ErrOrStderr(), "warning: %s\n", warning)
		}
	}
	return s, err
}

func openStudy(source config.Source, cacheDir string) (*study, error) {
	c, err := config.Load(source)
	if err != nil {
		return nil, err
	}
	cache, err := pipeline.OpenCache(cacheDir)
	if err != nil {
		return nil, err
	}
	plan, err := experiments.Build(c, cache.Dir())
	return &study{plan, source, cache}, err
}

// findConfig prefers a file to a built-in config of the same name.
func findConfig(name string) (config.Source, error) {
	info, err := os.Stat(name)
	if absent := errors.Is(err, fs.ErrNotExist) || err == nil && info.IsDir(); !absent {
		return config.ReadFile(name)
	}
	text, ok := configs.Text(name)
	if !ok {
		return config.Source{}, fmt.Errorf("%s is neither a config file nor a built-in config (%s)", name, strings.Join(configs.Names(), ", "))
	}
	return config.Source{File: name + ".yaml", Text: text}, nil
}

// warningsShown is how many warnings of one stage reach the terminal.
const warningsShown = 8

// printNotes reports a run's damage, warnings and failures, and returns an error if any task failed.
func printNotes(w io.Writer, run *pipeline.Run) error {
	shown := map[string]int{}
	warn := func(group, format string, args ...any) {
		if shown[group]++; shown[group] <= warningsShown {
			fmt.Fprintf(w, "warning: "+format+"\n", args...)
		} else if shown[group] == warningsShown+1 {
			fmt.Fprintf(w, "warning: there are more like this; --json lists them all\n")
		}
	}
	for _, note := range run.Damage {
		warn("", "the cached result of %v was not used: %s", note.Node, note.Text)
	}
	for _, note := range run.Warnings() {
		warn(note.Node.Stage(), "%s", note.Text)
	}
	if run.Unrecorded != nil {
		warn("cache", "the cache could not note this run, so gc would not spare its results: %v", run.Unrecorded)
	}
	for _, note := range run.Failures {
		fmt.Fprintf(w, "failed: %v: %s\n", note.Node, note.Text)
	}
	if len(run.Failures) == 0 {
		return nil
	}
	return fmt.Errorf("%s failed and %d had to be skipped; the others are cached", countOf(len(run.Failures), "task"), run.Count(pipeline.Skipped))
}

func countOf(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
