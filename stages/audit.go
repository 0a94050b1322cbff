package stages

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/input/bidrecord"
	"github.com/bidcurve/bidcurve/internal/input/tablefile"
	"github.com/bidcurve/bidcurve/internal/parquet"
	"github.com/bidcurve/bidcurve/internal/trading/audit"
	"github.com/bidcurve/bidcurve/internal/trading/desk"
	"github.com/bidcurve/bidcurve/internal/trading/plant"
	"github.com/bidcurve/bidcurve/market"
	"github.com/bidcurve/bidcurve/pipeline"
)

const auditFile = "regret.parquet"

// pricesInBids stands for the prices of an audit that was given none. Only ERCOT's bids hold their own.
func pricesInBids() Prices {
	clock, _ := market.ParseClock("America/Chicago") // the zones are built in
	return Prices{Series: &market.Series{Zone: clock, Interval: time.Hour}}
}

// AuditFiles lists the settings' files of bids.
func AuditFiles(s *config.Settings) ([]string, error) { return bidrecord.Files(s.Paths(s.Audit.Bids)) }

// Audit asks of each battery in the settings' files of bids whether a price taker would have made them.
// Progress may be nil.
func Audit(
	ctx context.Context, s *config.Settings, h History, jobs int, progress func(done, total int),
) (*audit.Report, error) {
	days := h.Prices.stretches(s.Prices.Period)
	if len(days) > 1 {
		return nil, fmt.Errorf("the market changed the length of its intervals on %s; audit the days before it and "+
			"those from it apart, with --from and --to", days[1].from.Format(time.DateOnly))
	}
	h, warnings, err := h.until(days[0].to, s.Prices.Includes, days[0].interval)
	if err != nil {
		return nil, err
	}
	record, err := readRecord(ctx, s, h.Prices)
	if err != nil {
		return nil, err
	}
	setup, err := h.auditSetup(s, record)
	if err != nil {
		return nil, err
	}
	setup.Jobs, setup.Progress = jobs, progress
	report, err := audit.Run(ctx, record, setup)
	if err != nil {
		return nil, s.Explain(err)
	}
	awarded := slices.ContainsFunc(report.Resources, func(r *audit.Result) bool { return r.HasReserves })
	if len(s.Reserves.Reserve) > 0 && !awarded {
		warnings = append(warnings, "reserves.reserve has no effect on bids that come without awards of reserves")
	}
	report.Warnings = append(warnings, report.Warnings...)
	return report, nil
}

// readRecord returns the bids of the batteries that the settings choose.
func readRecord(ctx context.Context, s *config.Settings, prices Prices) (*bidrecord.Record, error) {
	files, err := AuditFiles(s)
	if err != nil {
		return nil, err
	}
	o := bidrecord.Options{DatedOptions: datedOptions(s, nil)}
	if s.Prices.Given() {
		o.Clock, o.Length = prices.Zone, prices.Interval
	}
	record, err := bidrecord.Read(ctx, files, o)
	if errors.Is(err, bidrecord.ErrNeedsPrices) {
		err = fmt.Errorf("%w; give those of the day-ahead market with --prices", err)
	}
	if err != nil || len(s.Audit.Resource) == 0 {
		return record, err
	}
	var names []string
	for _, resource := range record.Resources {
		names = append(names, resource.Name)
	}
	for _, name := range s.Audit.Resource {
		if !slices.Contains(names, name) {
			return nil, s.Errorf("audit.resource", "names %q%s, but the batteries are %s",
				name, tablefile.Suggest(name, names), tablefile.List(names))
		}
	}
	unchosen := func(r *bidrecord.Resource) bool { return !slices.Contains(s.Audit.Resource, r.Name) }
	record.Resources = slices.DeleteFunc(record.Resources, unchosen)
	return record, nil
}

// designOf names the design whose reserves a published layout has.
var designOf = map[bidrecord.Layout]string{bidrecord.StorageReport: "caiso", bidrecord.Disclosure: "ercot"}

func (h History) auditSetup(s *config.Settings, record *bidrecord.Record) (audit.Setup, error) {
	// The awards of reserves are given, so they need no prices.
	daily := *s
	daily.Reserves.Reserve = nil
	t, err := h.trading(&daily, record.Length)
	if err != nil {
		return audit.Setup{}, err
	}
	a := s.Audit
	setup := audit.Setup{
		RealTime: h.RealTime.Series, Includes: s.Prices.Includes, Clearing: t.Market.Clearing,
		Battery: plant.Battery(t.Battery), MaxCyclesPerYear: s.Battery.MaxCyclesPerYear,
		Sizing: audit.Sizing{
			ChargeGiven: !a.Infers("charge_mw"), DischargeGiven: !a.Infers("discharge_mw"),
			CapacityGiven: !a.Infers("capacity_mwh"), Hours: *cmp.Or(a.DurationHours, new(0.0)),
		},
		Products: s.AuditProducts(cmp.Or(designOf[record.Layout], s.Market.Design)),
		Ranges: audit.Ranges{
			CycleCost: *rangeOf(a.CycleCostRange), TerminalValue: rangeOf(a.TerminalValueRange),
			Theta: *rangeOf(a.ThetaRange), Kappa: *rangeOf(a.KappaRange),
		},
		Forecast: desk.Forecast(t.Forecast), Alpha: s.Risk.Alpha, Tolerance: *a.Tolerance,
	}
	setup.Battery.CapacityMWh = s.Battery.CapacityMWh // for bids that do not show their battery's size
	if s.Prices.Given() {
		setup.Prices = h.Prices.Series
		_, err = t.deskMarket() // which refuses real-time prices of another node
	}
	return setup, err
}

// rangeOf returns the range of one or two values, or nil for none.
func rangeOf(ends []float64) *audit.Range {
	if len(ends) == 0 {
		return nil
	}
	return &audit.Range{Low: ends[0], High: ends[len(ends)-1]}
}

// AuditTask is the task of [Audit]. It reads the IngestTask of each of the [config.Settings.Series] that has files.
func AuditTask(name string, s *config.Settings, sources []*pipeline.Node) pipeline.Task {
	params := s.Params(config.StageEstimate, config.StageSample, config.StageSolve, config.StageBacktest,
		config.StageAudit)
	params["reading"] = s.Prices.Options()
	files, listing := AuditFiles(s)
	params["files"] = baseNames(files) // which name resources, and date pages
	files = append(files, s.PlainFiles()...)
	return pipeline.Task{
		Stage: "audit", Name: name, Params: params, Inputs: present(sources...), Remote: true,
		Variant: strings.Join(files, "\x00"),
		Files:   func(context.Context, bool) ([]string, error) { return files, listing },
		Run: func(ctx context.Context, job *pipeline.Job) error {
			h, warnings, err := cachedHistory(ctx, s, job, sources)
			if err != nil {
				return err
			}
			report, err := Audit(ctx, s, h, 1, nil)
			if err != nil {
				return err
			}
			report.Warnings = warnWithoutFolders(job, append(warnings, report.Warnings...))
			return putAudit(job, report)
		},
	}
}

// regretRow is a row of the stage's output.
type regretRow struct {
	Resource string
	audit.Daily
}

// putAudit stores each battery's daily regret as a table, and the rest of the report as its description.
func putAudit(job *pipeline.Job, report *audit.Report) error {
	var rows []regretRow
	for _, result := range report.Resources {
		for _, day := range result.Daily {
			rows = append(rows, regretRow{result.Name, day})
		}
		result.Daily = nil
	}
	return PutDescribed(job, auditFile, parquet.Of(rows), report)
}

// ReadAudit returns the output of an AuditTask.
func ReadAudit(r Reader, n *pipeline.Node) (*audit.Report, error) {
	report := &audit.Report{}
	f, err := ReadDescribed(r, n, auditFile, report)
	if err != nil {
		return nil, err
	}
	rows, err := parquet.Rows[regretRow](f)
	for _, result := range report.Resources {
		for ; len(rows) > 0 && rows[0].Resource == result.Name; rows = rows[1:] {
			result.Daily = append(result.Daily, rows[0].Daily)
		}
	}
	return report, err
}
