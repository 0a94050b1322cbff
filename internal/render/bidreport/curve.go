package bidreport

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/input/tablefile"
	"github.com/bidcurve/bidcurve/internal/render/figure"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/internal/trading/realtime"
)

// Curve is one real-time curve, ready to be written. Its period is the one interval of a [Report], whose CSV it shares.
type Curve struct {
	Report
	// Gate is when the curve is fixed.
	Gate time.Time
	// Provisional says that more real-time prices will come before the gate.
	Provisional bool

	end      time.Time
	forecast []float64
}

// NewCurve explains a curve by the outlook that it was made from.
func NewCurve(o *realtime.Outlook, c *realtime.Curve, b bidding.Battery, currency string) *Curve {
	length := c.End.Sub(c.Start)
	result := &bidding.Result{Duals: &bidding.Duals{}}
	for _, s := range c.Steps {
		v := bidding.StepValue{OpportunityCost: s.OpportunityCost}
		v.Probability, v.MeanPrice = o.Clearing(s)
		if v.Margin = v.OpportunityCost - v.MeanPrice; s.Side == bidding.Sell {
			v.WearCost, v.Margin = b.CycleCost, -v.Margin-b.CycleCost
		}
		result.Bids = append(result.Bids, bidding.Bid{Side: s.Side, Price: s.Price, QuantityMWh: s.MW * length.Hours()})
		result.Duals.Steps = append(result.Duals.Steps, v)
	}
	setting := Setting{Problem: bidding.Problem{Battery: b, IntervalMinutes: int(length.Minutes())}, Starts: []time.Time{c.Start}, Currency: currency}
	return &Curve{Report: Report{Setting: setting, Result: result}, end: c.End, forecast: o.Means()}
}

// WriteJSON writes the curve. Its numbers read back exactly.
func (c *Curve) WriteJSON(w io.Writer) error {
	fields := c.periodFields()
	fields[tablefile.FormatKey] = json.Number(tablefile.FormatVersion)
	fields["bids"], fields["currency"], fields["warnings"] = c.steps(), c.Currency, append([]string{}, c.Warnings...)
	return c.writeJSON(w, fields)
}

// periodFields returns the JSON keys that describe the curve's period.
func (c *Curve) periodFields() map[string]any {
	return map[string]any{
		"start": c.start(0), "end": c.end.Format(time.RFC3339), "gate": c.Gate.Format(time.RFC3339),
		"status": c.status(), "interval_minutes": c.Problem.IntervalMinutes,
		"initial_soc_mwh": c.Problem.Battery.InitialSoCMWh, "forecast": c.forecast,
	}
}

func (c *Curve) period() string {
	return fmt.Sprintf("%s to %s", c.Starts[0].Format("2006-01-02 15:04"), c.end.Format("15:04 MST"))
}

func (c *Curve) priceUnit() string { return strings.TrimPrefix(c.perMWh(), "in ") }

// Summary says what the curve is for and what it rests on, a line each.
func (c *Curve) Summary() string {
	revised := ""
	if c.Provisional {
		revised = "; provisional, since more prices come before then"
	}
	return line("Period", c.period()+", fixed at "+c.Gate.Format("15:04 MST")+revised) +
		c.Measured.line() +
		line("Expected charge", tabulate.Fixed(c.Problem.Battery.InitialSoCMWh, 2)+" MWh at its start") +
		line("Expected price", tabulate.Fixed(stat.Mean(c.forecast, nil), 2)+" "+c.priceUnit()+", from "+c.Source) +
		c.notes()
}

// Text returns the readable report.
func (c *Curve) Text() string {
	t := c.newTable("Real-time curve")
	for _, s := range c.steps() {
		t.Add(c.cells(s)...)
	}
	return c.Summary() + "\n" + string(t.Text())
}

// newTable returns an empty table for the cells of steps.
func (c *Curve) newTable(title string) tabulate.Table {
	t := tabulate.Table{
		Title: title,
		Caption: "Prices are " + c.perMWh() + ". Total is the power traded at a step's price. " +
			"Opportunity is the worth of the stored energy that the step uses or adds, if the market's price is the " +
			"step's own. The market cuts the dispatch to what the charge allows.",
		Columns: []tabulate.Column{tabulate.Label("", "Side")},
	}
	for _, heading := range []string{"Price", "MW", "Total", "% clears", "Opportunity", "Wear"} {
		t.Columns = append(t.Columns, tabulate.Number("", heading))
	}
	return t
}

func (c *Curve) cells(s step) []string {
	mw := s.QuantityMWh * 60 / number(c.Problem.IntervalMinutes)
	return []string{
		string(s.Side), s.Price.fixed(2), mw.fixed(2), s.RunningMW.fixed(2),
		(100 * s.Probability).fixed(1), s.OpportunityCost.fixed(2), s.WearCost.fixed(2),
	}
}

// Figure draws each side's staircase of price against power.
func (c *Curve) Figure() *figure.Figure {
	steps, panel := c.steps(), figure.Panel{YLabel: "Price (" + c.priceUnit() + ")"}
	for _, side := range []bidding.Side{bidding.Buy, bidding.Sell} {
		own := slices.DeleteFunc(slices.Clone(steps), func(s step) bool { return s.Side != side })
		if side == bidding.Buy {
			slices.Reverse(own)
		}
		stairs, from := figure.Series{Name: string(side)}, 0.0
		for _, s := range own {
			stairs.X, stairs.Y = append(stairs.X, from, float64(s.RunningMW)), append(stairs.Y, float64(s.Price), float64(s.Price))
			from = float64(s.RunningMW)
		}
		panel.Series = append(panel.Series, stairs)
	}
	return figure.Lines(figure.Chart{Title: "Real-time curve", Caption: c.period() + ", from " + c.Source + ".", XLabel: "Power sold (MW)", Panels: []figure.Panel{panel}})
}
