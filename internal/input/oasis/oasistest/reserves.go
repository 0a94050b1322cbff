package oasistest

import (
	"fmt"
	"math"
	"time"

	"github.com/bidcurve/bidcurve/internal/input/timestamp"
)

const (
	reserveHeader = "ANC_TYPE,ANC_REGION,MARKET_RUN_ID,XML_DATA_ITEM,MW,GROUP"
	systemRegion  = "AS_CAISO_EXP"
)

// ReservePrice returns the invented price that the server gives a type of reserve, such as "RU", in a region.
// A region inside the system adds a little to the system's price.
func ReservePrice(kind, region string, start time.Time) float64 {
	share := 0.02
	if region == systemRegion {
		share = 0.2
	}
	return math.Round(math.Abs(Price(kind+region, start))*share*1e5) / 1e5
}

// reserveRows returns an hour's rows, which start with its times. Mileage is priced only for the whole system.
func (b Behaviour) reserveRows(times string, start time.Time) (rows []string) {
	kinds := [][2]string{{"RU", "RU"}, {"RD", "RD"}, {"SR", "SP"}, {"NR", "NS"}, {"RMU", "RMU"}, {"RMD", "RMD"}}
	for _, region := range []string{systemRegion, "AS_CAISO", "AS_NP26_EXP", "AS_NP26", "AS_SP26_EXP", "AS_SP26"} {
		for _, names := range kinds {
			kind, item := names[0], names[1]
			price := ReservePrice(kind, region, start)
			if b.Corrected == "" || b.Corrected == region+" "+kind {
				price += b.Correction
			}
			rows = append(rows, fmt.Sprintf("%s%s,%s,DAM,%s_CLR_PRC,%.5f,1", times, kind, region, item, price))
		}
		kinds = kinds[:4]
	}
	return rows
}

// lastHourOfDay returns the start of the last hour of a time's market day. A reply of reserve prices goes no further.
func lastHourOfDay(t time.Time) time.Time {
	clock, _ := timestamp.ParseClock("America/Los_Angeles") // the zone data is embedded
	year, month, day := t.In(clock).Date()
	return timestamp.DayStart(year, month, day+1, clock).Add(-time.Hour).UTC()
}
