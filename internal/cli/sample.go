package cli

import (
	"cmp"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/input/bidfile"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
)

func init() { register(sampleCommand) }

func sampleCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "sample [PRICES...]",
		Short: "Draw price scenarios and write a scenario file",
		Long: `Draw days of prices from the paper's Gaussian process, and print them as a
scenario file for bid and evaluate.

The process is fitted to the price files, or is that of --config. With neither,
it is the calibration of the built-in config "paper", which needs no data.`,
		Example: `  bidcurve sample --out scenarios.csv
  bidcurve sample --count 1000 --kappa 1.5 --hours 16-21 --out evening.parquet
  bidcurve sample caiso_lmp_da_hr_zones_2024.csv --node SP-15 --season summer`,
	}
	out := cmd.Flags().String("out", "", "write a .csv or .parquet `FILE`")
	prices := cmd.Flags().StringArray("prices", nil, "price `FILE`, glob or folder, in place of PRICES (repeatable)")
	s := bindSession(cmd, config.ModeSample)
	leadWith(cmd, "count", "seed", "kappa", "hours", "node", "out")
	cmd.RunE = func(cmd *cobra.Command, files []string) error {
		if err := s.start(config.Inputs{Mode: config.ModeSample, Prices: append(*prices, files...)}); err != nil {
			return err
		}
		return sample(cmd, s, *out)
	}
	return cmd
}

func sample(cmd *cobra.Command, s *session, out string) error {
	if err := checkTable("--out", out, s.inputs()...); err != nil {
		return err
	}
	standIn, err := paperStandsIn(s.settings)
	if err != nil {
		return err
	}
	drawn, source, err := s.Scenarios(cmd.Context(), s.settings)
	if err != nil {
		return err
	}
	if standIn {
		source = "drawn from the paper's calibration, with a stand-in for its unpublished mean"
	}
	fmt.Fprintf(cmd.ErrOrStderr(), "%s of %d × %d minutes, %s\n", tabulate.Count(len(drawn.Prices), "scenario"), len(drawn.Prices[0]), drawn.IntervalMinutes, source)
	if out == "" {
		return drawn.WriteCSV(cmd.OutOrStdout())
	}
	return saveScenarios(out, drawn)
}

// saveScenarios writes a scenario file in the format of a path that checkTable has passed.
func saveScenarios(path string, scenarios *bidfile.Scenarios) error {
	if parquet, _ := isParquet(path); parquet {
		return saveFile(path, scenarios.Frame().Write)
	}
	return saveFile(path, scenarios.WriteCSV)
}

// paperStandsIn gives the paper's calibration to settings that have neither prices nor one of their own.
func paperStandsIn(s *config.Settings) (bool, error) {
	if s.Prices.Given() || s.Calibration.Given() {
		return false, nil
	}
	paper, err := config.Paper()
	if err == nil {
		s.Calibration, s.Prices.Currency = paper.Calibration, cmp.Or(s.Prices.Currency, paper.Prices.Currency)
	}
	return true, err
}
