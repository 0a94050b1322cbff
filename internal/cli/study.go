package cli

import (
	"cmp"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/bidcurve/bidcurve/configs"
	"github.com/bidcurve/bidcurve/experiments"
	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/stages"
)

// addCacheFlag adds --cache.
func addCacheFlag(cmd *cobra.Command, dir *string) {
	cmd.Flags().StringVar(dir, "cache", config.DefaultCache, "`DIR` that holds intermediates and downloads")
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

// open loads a config file, or a built-in config by its name, and plans it.
func (f *studyFlags) open(cmd *cobra.Command, name string) (*experiments.Plan, error) {
	source, err := config.Find(name)
	if err != nil {
		return nil, err
	}
	source.Set, source.Prices, source.Node = f.set, f.prices, f.node
	return experiments.Open(source, f.cache, cmd.ErrOrStderr())
}

// openRun is open for a name that may also be an output folder, or the resolved config in one.
// It then plans the run that wrote the folder, with any further overrides.
func (f *studyFlags) openRun(cmd *cobra.Command, name string) (*experiments.Plan, error) {
	folder, ok := experiments.OutputFolder(name)
	if !ok {
		return f.open(cmd, name)
	}
	caches := []string{f.cache}
	if !cmd.Flags().Changed("cache") {
		caches = append(caches, experiments.CachesAbove(folder)...)
	}
	for _, cache := range caches {
		source, ok := experiments.SourceOf(folder, cache)
		if !ok {
			continue
		}
		source.Set = append(source.Set, f.set...)
		source.Node = cmp.Or(f.node, source.Node)
		if f.prices != nil {
			source.Prices = nil
		}
		for _, path := range f.prices { // the run's own paths start in its working folder, and these in ours
			absolute, err := filepath.Abs(path)
			if err != nil {
				return nil, err
			}
			source.Prices = append(source.Prices, absolute)
		}
		return experiments.Open(source, cache, cmd.ErrOrStderr())
	}
	// The resolved config is a config too, which serves unless it names files that lie elsewhere.
	plan, err := f.open(cmd, filepath.Join(folder, stages.ResolvedFile))
	if err != nil {
		return nil, fmt.Errorf("%w\nThe cache %s does not know the run that wrote %s; "+
			"give that run's --cache, or run it again", err, f.cache, folder)
	}
	return plan, nil
}
