package config

// Output is the section that says what a run writes.
type Output struct {
	Figures []string `json:"figures" enum:"svg|pdf|png" doc:"Formats of the figures."`
	Tables  []string `json:"tables" enum:"csv|md|tex" doc:"Formats of the tables. Each experiment's summary is always CSV."`
	Bids    bool     `json:"bids" doc:"Also write every point's bids and intervals, with their duals, as CSV tables."`
}

func defaultOutput() Output {
	return Output{Figures: []string{"svg"}, Tables: []string{"csv", "md", "tex"}}
}

// DefaultCache is the folder of intermediates and downloads, unless a command names another.
const DefaultCache = ".bidcurve"
