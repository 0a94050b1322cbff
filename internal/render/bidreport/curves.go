package bidreport

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/bidcurve/bidcurve/internal/input/tablefile"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
)

// Measurement is a charge that was carried forward to the start of some bids.
type Measurement struct {
	At     time.Time `json:"at"`
	SoCMWh float64   `json:"soc_mwh"`
	// Through names the bids that it was carried through, if any.
	Through string `json:"through"`
}

// line says what was measured. It is empty without a measurement.
func (m *Measurement) line() string {
	if m == nil {
		return ""
	}
	text := fmt.Sprintf("%s MWh at %s", tabulate.Fixed(m.SoCMWh, 2), m.At.Format("2006-01-02 15:04 MST"))
	if m.Through != "" {
		text += ", projected through " + m.Through
	}
	return line("Measured charge", text)
}

// Curves are the real-time curves of consecutive periods.
type Curves struct {
	Curves []*Curve
	// Measured is nil if the initial charge is that at the start of the first.
	Measured *Measurement
	Warnings []string
}

// First returns the first curve as a report of its own.
func (c *Curves) First() *Curve {
	first := *c.Curves[0]
	first.Measured, first.Warnings = c.Measured, c.Warnings
	return &first
}

// status says whether more prices will come before the curve's gate.
func (c *Curve) status() string {
	if c.Provisional {
		return "provisional"
	}
	return "final"
}

// WriteJSON writes a list of the periods, and one of all steps, whose interval is the place of their period.
func (c *Curves) WriteJSON(w io.Writer) error {
	type dated struct {
		step
		Start string `json:"start"`
	}
	periods, bids := []map[string]any{}, []dated{}
	for i, curve := range c.Curves {
		periods = append(periods, curve.periodFields())
		for _, s := range curve.steps() {
			s.Interval = i
			bids = append(bids, dated{s, curve.start(0)})
		}
	}
	first := c.First()
	return first.writeJSON(w, map[string]any{
		tablefile.FormatKey: json.Number(tablefile.FormatVersion),
		"periods":           periods, "bids": bids, "currency": first.Currency,
		"warnings": append([]string{}, c.Warnings...),
	})
}

// WriteCSV writes the columns of one curve's CSV, and each period's gate and status.
func (c *Curves) WriteCSV(w io.Writer) error {
	rows := [][]string{append(c.Curves[0].csvHeader(), "gate", "status")}
	for i, curve := range c.Curves {
		for _, cells := range curve.csvRows() {
			cells[0] = fmt.Sprint(i)
			rows = append(rows, append(cells, curve.Gate.Format(time.RFC3339), curve.status()))
		}
	}
	return writeRows(w, rows)
}

// Summary says what the curves rest on, and lists their periods.
func (c *Curves) Summary() string {
	first, last := c.Curves[0], c.Curves[len(c.Curves)-1]
	t := tabulate.Table{
		Title: "Periods",
		Caption: "The charge, in MWh, is that expected at the start, and the expected price is " + first.perMWh() +
			". A provisional curve will be revised, since more prices come before its gate: ask for it again then.",
		Columns: []tabulate.Column{
			tabulate.Label("", "Start"), tabulate.Label("", "Gate"), tabulate.Label("", "Status"),
			tabulate.Number("", "Charge"), tabulate.Number("", "Price"),
		},
	}
	var notes Setting
	for _, curve := range c.Curves {
		t.Add(curve.Starts[0].Format("2006-01-02 15:04 MST"), curve.Gate.Format("15:04"), curve.status(),
			tabulate.Fixed(curve.Problem.Battery.InitialSoCMWh, 2), tabulate.Fixed(stat.Mean(curve.forecast, nil), 2))
		for _, note := range curve.Notes {
			if !slices.Contains(notes.Notes, note) {
				notes.Notes = append(notes.Notes, note)
			}
		}
	}
	return c.Measured.line() + line("Forecast", "from "+last.Source) + notes.notes() + "\n" + string(t.Text())
}

// Text returns the readable report.
func (c *Curves) Text() string {
	t := c.Curves[0].newTable("Real-time curves")
	t.Columns = slices.Insert(t.Columns, 0, tabulate.Label("", "Start"))
	for _, curve := range c.Curves {
		for _, s := range curve.steps() {
			t.Add(append([]string{curve.Starts[0].Format("01-02 15:04 MST")}, curve.cells(s)...)...)
		}
	}
	return c.Summary() + "\n" + string(t.Text())
}
