package cli

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/bidcurve/bidcurve/configs"
	"github.com/bidcurve/bidcurve/experiments"
	"github.com/bidcurve/bidcurve/internal/config"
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
