package cli

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/bidcurve/bidcurve/internal/published"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
)

func init() { register(checkCommand) }

func checkCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check CONFIG",
		Short: "Compare a config's model with the paper's numbers and findings",
		Long: `Compare a config's model with the paper's numbers and findings.

The paper's seed is not published, so its simulations are repeated over 400 seeds, with the
config's prices, battery and solver. The check fails on a mismatch that is not a known deviation,
and on a known deviation that has gone.

On prices from another node or year, the paper's numbers need not hold. They are shown side by
side, and only what the model implies for any prices can fail.`,
		Example: `  bidcurve check paper
  bidcurve check paper --prices caiso_lmp_da_hr_zones_2024.csv --node ZP-26`,
		Args: cobra.ExactArgs(1),
	}
	flags := addStudyFlags(cmd)
	asJSON := cmd.Flags().Bool("json", false, "print the comparison as JSON")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		s, err := flags.open(cmd, args[0])
		if err != nil {
			return err
		}
		bar := newProgressLine(cmd.ErrOrStderr())
		c, err := s.Check(cmd.Context(), bar.show)
		if bar.clear(); err != nil {
			return err
		}
		if err := printComparison(cmd, c, *asJSON); err != nil || len(c.Failures) == 0 {
			return err
		}
		return errors.New("the results do not match the paper")
	}
	return cmd
}

// proseWidth is where paragraphs for a terminal are wrapped.
const proseWidth = 100

func printComparison(cmd *cobra.Command, c *published.Comparison, asJSON bool) error {
	if asJSON {
		return printJSON(cmd, c)
	}
	var out bytes.Buffer
	for _, t := range []tabulate.Table{c.Calibration, c.Values, c.Findings} {
		fmt.Fprintf(&out, "%s\n", t.Text())
	}
	for _, paragraph := range c.Account() {
		fmt.Fprintf(&out, "%s\n\n", tabulate.Wrap(paragraph, proseWidth))
	}
	fmt.Fprintln(&out, c.Conclusion())
	_, err := out.WriteTo(cmd.OutOrStdout())
	return err
}
