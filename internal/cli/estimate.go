package cli

import (
	"github.com/spf13/cobra"

	"github.com/bidcurve/bidcurve/internal/config"
)

func init() { register(estimateCommand) }

// estimate is the JSON of the estimate command. Later releases keep its keys.
type estimate struct {
	Node            string    `json:"node"`
	Market          string    `json:"market"`
	Currency        string    `json:"currency"`
	Clock           string    `json:"clock"`
	First           string    `json:"first_day"`
	Last            string    `json:"last_day"`
	Days            int       `json:"days"`
	LeftOut         int       `json:"days_left_out"`
	IntervalMinutes float64   `json:"interval_minutes"`
	Mean            []float64 `json:"mean"`
	Sigma           []float64 `json:"sigma"`
	Beta            float64   `json:"beta"`
}

func estimateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "estimate FILE...",
		Short: "Fit the paper's Gaussian process to price files",
		Long: `Fit the paper's Gaussian process to price files, glob patterns or folders.

It prints the mean and the standard deviation of each interval of the day, and beta,
the rate per hour at which the correlation of two prices decays. Only complete days
of 24 hours are used, and the others are reported.`,
		Example: `  bidcurve estimate caiso_lmp_da_hr_zones_2024.csv --node ZP-26 --clock UTC-08:00
  bidcurve estimate real_time_15min.csv --average-minutes 60 --season summer --json`,
	}
	asJSON := cmd.Flags().Bool("json", false, "print the estimate as JSON")
	s := bindSession(cmd, config.ModeEstimate)
	leadWith(cmd, "node", "year", "clock", "json")
	cmd.RunE = func(cmd *cobra.Command, files []string) error {
		if err := s.startOnPrices(config.Inputs{Mode: config.ModeEstimate, Prices: files}); err != nil {
			return err
		}
		c, err := s.Calibration(cmd.Context(), s.settings)
		if err != nil {
			return err
		}
		if !*asJSON {
			_, err := cmd.OutOrStdout().Write(c.Table().Text())
			return err
		}
		return printJSON(cmd, estimate{
			Node: c.Node, Market: c.Market, Currency: c.Currency, Clock: c.Clock, First: c.First, Last: c.Last, Days: c.Days, LeftOut: c.LeftOut,
			IntervalMinutes: c.Interval.Minutes(), Mean: c.Mean, Sigma: c.Sigma, Beta: c.Beta,
		})
	}
	return cmd
}
