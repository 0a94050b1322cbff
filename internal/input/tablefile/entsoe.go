package tablefile

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"slices"
	"time"
)

// entsoeRoot is the root of a reply of ENTSO-E's API, and entsoeHeader names its columns as the portal's CSV does.
const entsoeRoot = "Publication_MarketDocument"

var entsoeHeader = []string{"MTU (UTC)", "Area", "Sequence", "Day-ahead Price", "Unit"}

type entsoeSeries struct {
	Area     string `xml:"in_Domain.mRID"`
	Contract string `xml:"contract_MarketAgreement.type"`
	Sequence string `xml:"classificationSequence_AttributeInstanceComponent.position"`
	Currency string `xml:"currency_Unit.name"`
	Unit     string `xml:"price_Measure_Unit.name"`
	Curve    string `xml:"curveType"`
	Periods  []struct {
		Start      string        `xml:"timeInterval>start"`
		End        string        `xml:"timeInterval>end"`
		Resolution string        `xml:"resolution"`
		Points     []entsoePoint `xml:"Point"`
	} `xml:"Period"`
}

type entsoePoint struct {
	Position int    `xml:"position"`
	Price    string `xml:"price.amount"`
}

// entsoeRows reads the rest of a document whose root has been read. Progress is called for each series.
func entsoeRows(decoder *xml.Decoder, progress func()) func() (Row, error) {
	var rows []Row
	return func() (Row, error) {
		for len(rows) == 0 {
			token, err := decoder.Token()
			line, _ := decoder.InputPos()
			if start, ok := token.(xml.StartElement); ok && start.Name.Local == "TimeSeries" {
				var series entsoeSeries
				if err = decoder.DecodeElement(&series, &start); err == nil {
					rows, err = series.rows(line)
				}
				progress()
			}
			if err != nil {
				return Row{Line: line}, err
			}
		}
		row := rows[0]
		rows = rows[1:]
		return row, nil
	}
}

func (s entsoeSeries) rows(line int) (rows []Row, _ error) {
	const layout, mostIntervals = "2006-01-02T15:04Z", 366 * 96
	market := "Without Sequence"
	if s.Sequence != "" {
		market = "Sequence " + s.Sequence
	}
	if s.Contract == "A07" {
		market = "Intraday " + market
	}
	for _, p := range s.Periods {
		start, badStart := time.Parse(layout, p.Start)
		end, badEnd := time.Parse(layout, p.End)
		length := map[string]time.Duration{"PT15M": 15, "PT30M": 30, "PT60M": 60}[p.Resolution] * time.Minute
		if badStart != nil || badEnd != nil || length == 0 || len(rows)+int(end.Sub(start)/length) > mostIntervals {
			return nil, fmt.Errorf("the period from %q to %q in steps of %q is not up to a year of 15, 30 or 60 minutes", Printable(p.Start), Printable(p.End), Printable(p.Resolution))
		}
		slices.SortStableFunc(p.Points, func(a, b entsoePoint) int { return cmp.Compare(a.Position, b.Position) })
		count := int(end.Sub(start) / length)
		for i, point := range p.Points {
			if point.Position < 1 || point.Position > count {
				return nil, fmt.Errorf("the position %d lies outside its period; download the file again", point.Position)
			}
			last := point.Position
			if s.Curve == "A03" { // such a curve leaves out each price that equals the one before
				if last = count; i+1 < len(p.Points) {
					last = max(point.Position, min(count, p.Points[i+1].Position-1))
				}
			}
			for n := point.Position; n <= last; n++ {
				from := start.Add(time.Duration(n-1) * length)
				rows = append(rows, Row{line, []string{from.Format(layout) + "/" + from.Add(length).Format(layout), s.Area, market, point.Price, s.Currency + "/" + s.Unit}})
			}
		}
	}
	return rows, nil
}
