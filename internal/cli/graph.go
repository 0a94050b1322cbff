package cli

import (
	"fmt"

	"github.com/spf13/cobra"
)

func init() { register(graphCommand) }

func graphCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "graph CONFIG",
		Short: "Print a config's stages as Mermaid or DOT",
		Example: `  bidcurve graph paper
  bidcurve graph mine.yaml --tasks --format dot | dot -Tsvg > tasks.svg`,
		Args: cobra.ExactArgs(1),
	}
	flags := addStudyFlags(cmd)
	format := cmd.Flags().String("format", "mermaid", "mermaid or dot")
	tasks := cmd.Flags().Bool("tasks", false, "draw every task, not only the stages")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if *format != "mermaid" && *format != "dot" {
			return usagef("--format is %q; it must be mermaid or dot", *format)
		}
		s, err := flags.open(cmd, args[0])
		if err != nil {
			return err
		}
		text := s.Graph.Mermaid
		if *format == "dot" {
			text = s.Graph.DOT
		}
		_, err = fmt.Fprint(cmd.OutOrStdout(), text(*tasks))
		return err
	}
	return cmd
}
