package cli

import (
	"cmp"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/lists"
)

// Headings of the flags that no setting's topic covers.
const (
	commonTopic = "Common"
	ownTopic    = "Input and output"
)

// topics orders the headings of a command's help. Others follow in the order of their flags.
var topics = []string{commonTopic, ownTopic, "Market", "Battery", "Risk", "Backtest", "Scenarios", "Prices", "Days", "Solver"}

// leadWith lists some flags first in a command's help.
func leadWith(cmd *cobra.Command, names ...string) {
	cmd.Annotations = map[string]string{commonTopic: strings.Join(names, " ")}
}

func init() { cobra.AddTemplateFunc("flagsByTopic", flagsByTopic) }

// groupFlags makes the help of all commands list their flags by topic.
func groupFlags(root *cobra.Command) {
	root.SetUsageTemplate(strings.Replace(root.UsageTemplate(), "Flags:\n{{.LocalFlags.FlagUsages", "{{flagsByTopic .", 1))
}

func flagsByTopic(cmd *cobra.Command) (text string) {
	common := strings.Fields(cmd.Annotations[commonTopic])
	if len(common) == 0 {
		return "Flags:\n" + cmd.LocalFlags().FlagUsagesWrapped(proseWidth)
	}
	order, sets := slices.Clone(topics), map[string]*pflag.FlagSet{}
	add := func(topic string, flag *pflag.Flag) {
		if sets[topic] == nil {
			order, sets[topic] = append(order, topic), &pflag.FlagSet{}
		}
		sets[topic].AddFlag(flag)
	}
	flags := cmd.Flags()
	for _, name := range common {
		add(commonTopic, flags.Lookup(name))
	}
	flags.SortFlags = false
	flags.VisitAll(func(flag *pflag.Flag) {
		if !slices.Contains(common, flag.Name) {
			add(cmp.Or(config.Topic(flag), ownTopic), flag)
		}
	})
	for _, topic := range lists.Distinct(order) {
		if sets[topic] != nil {
			text += topic + ":\n" + sets[topic].FlagUsagesWrapped(proseWidth) + "\n"
		}
	}
	return text
}

// proseWidth is where paragraphs for a terminal are wrapped.
const proseWidth = 100
