package cli

import (
	"errors"

	"github.com/spf13/cobra"
)

func init() { register(checkCommand) }

func checkCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check CONFIG",
		Short: "Compare a config with the paper's inputs, numbers and findings",
		Long: `Compare a config with the paper's inputs, numbers and findings.

Every input that the paper states must be the same. Its seed is not published, so the config's
simulations are then repeated over 400 seeds. The published values, and the config's own Table 2
and revenues, must lie within the bands of those seeds. A known deviation must keep its size.

On prices from another node or year, the paper's numbers need not hold. They are shown side by
side, and only the inputs and what the model implies for any prices can fail.`,
		Example: `  bidcurve check paper
  bidcurve check paper --results results
  bidcurve check paper --prices caiso_lmp_da_hr_zones_2024.csv --node ZP-26`,
		Args: cobra.ExactArgs(1),
	}
	flags := addStudyFlags(cmd)
	asJSON := cmd.Flags().Bool("json", false, "print the comparison as JSON")
	results := cmd.Flags().String("results", "", "also hold the tables that a run wrote to `DIR` to the bands")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		s, err := flags.open(cmd, args[0])
		if err != nil {
			return err
		}
		bar := newProgressLine(cmd.ErrOrStderr())
		c, err := s.Check(cmd.Context(), *results, bar.show)
		if bar.clear(); err != nil {
			return err
		}
		if *asJSON {
			err = printJSON(cmd, c)
		} else {
			_, err = cmd.OutOrStdout().Write(c.Text())
		}
		if err != nil || len(c.Failures) == 0 {
			return err
		}
		return errors.New("the results do not match the paper")
	}
	return cmd
}
