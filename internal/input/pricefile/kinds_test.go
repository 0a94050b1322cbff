package pricefile

import (
	"fmt"
	"strings"
)

// rows returns the two hours of twoHours, each followed by its cells.
func rows(first, second string) string {
	return "\n2031-05-26 00:00," + first + "\n2031-05-26 01:00," + second + "\n"
}

// unitCases puts each unit in each place where one may stand.
func unitCases() (cases []readCase) {
	for scale, units := range map[float64][]string{
		1:    {"EUR/MWh", "$/MWHr", "€ / MWh", "C$/MWh", "Kč/MWh", "TL/MWh", "USD per megawatt-hour", "$/MW"},
		10:   {"ct/kWh", "c€/kWh", "cEUR/kWh", "EURct/kWh", "€ct/kWh", "Cent/kWh", "¢/kWh", "p/kWh", "GBp/kWh", "öre/kWh", "oere/kWh", "snt/kWh", "Rp./kWh", "gr/kWh", "cents per kilowatt hour", "EUR cent/kWh", "ct pro kWh", "senti/kWh"},
		1000: {"EUR/kWh", "$/kW", "kr/kWh", "NOK per kWh", "zł/kWh", "TRY/kWh", "C$/kWh", "円/kWh", "EUR/KWH", "k€/MWh", "руб/кВт·ч", "元/千瓦时"},
		0.01: {"cents/MWh"}, 1e-3: {"EUR/GWh"},
	} {
		for _, unit := range units {
			one, two := fmt.Sprint(1/scale), fmt.Sprint(2/scale)
			for place, text := range map[string]string{
				"name":     "time,Price (" + unit + ")" + rows(one, two),
				"bare":     "time," + unit + rows(one, two),
				"row":      "time,price\n," + unit + rows(one, two),
				"column":   "time,price,unit" + rows(one+","+unit, two+","+unit),
				"title":    "Spot prices in " + unit + "\ntime,price" + rows(one, two),
				"above":    "UTC," + unit + "\ntime,price" + rows(one, two),
				"JSON key": fmt.Sprintf(`{"meta":{"unit":%q},"time":["2031-05-26 00:00","2031-05-26 01:00"],"price":[%s,%s]}`, unit, one, two),
			} {
				cases = append(cases, readCase{name: unit + " as " + place, text: text, options: inUTC, want: twoHours, warning: map[bool]string{true: "multiplied"}[scale != 1]})
			}
		}
	}
	for _, name := range strings.Fields("marketpriceEurocentPerKWh price_ct_kwh price_ct_k_wh PRICECENTPERKWH pricectkwh centsPerKwh price_p_per_kwh SpotPriceOreKWh price_ppkwh cpkwh") {
		cases = append(cases, readCase{name: name, text: "time," + name + rows("0.1", "0.2"), options: inUTC, want: twoHours, warning: "by 10 "})
	}
	for _, name := range strings.Fields("SEK_per_kWh priceEURperKWh price_kwh eurkwh SE3_kwh price/kWh offshore_kwh gbpkwh eurpkwh") {
		cases = append(cases, readCase{name: name, text: "time," + name + rows("0.001", "0.002"), options: inUTC, want: twoHours, warning: "by 1000 "})
	}
	for _, name := range []string{"Mid-C ($/MWh)", "Mid-C $/MWh", "zone_c_mwh", "CT LMP", "Price (DE/LU)", "Price ($)", "Mills price", "CENTRL", "Price (P50)", "Price per unit ($/MWh)", "Price (19% VAT)", "Price (Zone 100)", "Zone M EUR/MWh"} {
		cases = append(cases, readCase{name: name, text: "time," + name + rows("1", "2"), options: inUTC, want: twoHours})
	}
	return append(cases,
		readCase{name: "a unit that changes", text: "time,price,uom" + rows("1,EUR/MWh", "0.2,ct/kWh"), options: inUTC, want: twoHours, warning: "by 10 "},
		readCase{name: "money and energy apart", text: "time,price,currency,unit" + rows("0.1,ct,kWh", "0.2,ct,kWh"), options: inUTC, want: twoHours, warning: "by 10 "},
		readCase{name: "the unit of a price per unit", text: "time,Price (p/unit),unit" + rows("0.1,kWh", "0.2,kWh"), options: inUTC, want: twoHours, warning: "by 10 "},
		readCase{name: "a title about shares and generators", text: "Share (%),Resource / Unit\ntime,price" + rows("1", "2"), options: inUTC, want: twoHours},
		readCase{name: "a price per unit, and then its energy", text: "time,Price p/unit (kWh)" + rows("0.1", "0.2"), options: inUTC, want: twoHours, warning: "by 10 "},
		readCase{name: "cents for a MWh", text: "time,Price ct/MWh" + rows("100", "200"), options: inUTC, want: twoHours, warning: "by 0.01 "},
		readCase{name: "the unit of no quantity", text: "time,price,energyUnit" + rows("0.001,kWh", "0.002,kWh"), options: inUTC, want: twoHours, warning: "by 1000 "},
		readCase{name: "the unit of an energy", text: "time,price,energy,energyUnit" + rows("1,5,kWh", "2,5,kWh"), options: inUTC, want: twoHours},
		readCase{name: "a footnote", text: "time,price" + rows("0.1", "0.2") + "All prices in ct/kWh", options: inUTC, want: twoHours, warning: "by 10 "},
		readCase{name: "a title about something else", text: "A 100 kW battery; load in kWh\ntime,price" + rows("1", "2"), options: inUTC, want: twoHours},
		readCase{name: "an amount in a title", text: "Without the fee of 7.5 ct/kWh; EUR/NOK is 11; https://example.org/eur/all\ntime,price" + rows("1", "2"), options: inUTC, want: twoHours},
		readCase{name: "the unit of a volume", text: "time,price,volume,unit" + rows("1,5,kWh", "2,5,kWh"), options: inUTC, want: twoHours},
		readCase{name: "a second row under the header", text: "time,price\nString,Number\nUTC+0,ct/kWh" + rows("0.1", "0.2"), want: twoHours, warning: "by 10 "},
		readCase{name: "the name before the title", text: "Retail is in ct/kWh\ntime,price (EUR/MWh)" + rows("1", "2"), options: inUTC, want: twoHours},
		readCase{name: "a generating unit", text: "time,unit,price" + rows("GEN1,1", "GEN1,2"), options: inUTC, want: twoHours},
		readCase{name: "a given unit", text: "time,price (cents)" + rows("0.1", "0.2"), options: Options{Timezone: "UTC", Unit: "ct/kWh"}, want: twoHours, warning: "by 10 "},
	)
}

func withNode(node string) Options { return Options{Timezone: "UTC", Node: node} }

var columnCases = []readCase{
	{name: "a node names a column", text: "time,DA Price ($/MWh),Reg Up Price ($/MW)" + rows("9,1", "9,2"), options: withNode("reg up price"), want: twoHours},
	{name: "a node names the start of one", text: "time,price,North Hub,South Hub" + rows("9,9,1", "9,9,2"), options: withNode("South"), want: twoHours, warning: `"South Hub"`},
	{name: "a node without its spaces", text: "time,DA Price,Reg Up Price ($/MW)" + rows("9,1", "9,2"), options: withNode("regup"), want: twoHours},
	{name: "a whole name before a start", text: "time,North West,North" + rows("9,1", "9,2"), options: withNode("North"), want: twoHours},
	{name: "a node as a label", text: "time,LMP,Energy,Congestion" + rows("1,9,9", "2,9,9"), options: withNode("ELM"), want: twoHours, warning: "taken as those of ELM"},
	{name: "a node's other name, far down", text: "time,node,pnode_id,price\n" + hours("2031-05-26 00:00,N%d,%[1]d,9\n", 1, 200) + rows("X,777,1", "X,777,2"), options: withNode("777"), want: twoHours},
}

var clockCases = []readCase{
	{name: "UTCTime", text: "UTCTime,price" + rows("1", "2"), options: inPacific, want: twoHours},
	{name: "DATETIMEUTC", text: "DATETIMEUTC,price" + rows("1", "2"), options: inPacific, want: twoHours},
	{name: "gmtintervalend", text: "gmtintervalend,price\n2031-05-26 01:00,1\n2031-05-26 02:00,2", options: inPacific, want: twoHours},
	{name: "timeCET", text: "timeCET,price\n2031-05-26 02:00,1\n2031-05-26 03:00,2", want: twoHours},
	{name: "outcome is no clock", text: "outcome_time,price" + rows("1", "2"), options: inPacific, want: "05-26T07:00 60 [1 2]"},
	{name: "a clock in the title", text: "All times are in UTC\ntime,price" + rows("1", "2"), options: inPacific, want: twoHours},
	{name: "Zulu", text: "Zulu time,price" + rows("1", "2"), options: inPacific, want: twoHours},
	{name: "datumgmt", text: "datumgmt,price" + rows("1", "2"), options: inPacific, want: twoHours},
	{name: "utc_plus_2", text: "time_utc_plus_2,price\n2031-05-26 02:00,1\n2031-05-26 03:00,2", options: inPacific, want: twoHours},
	{name: "GMT/BST", text: "Time (GMT/BST),price\n2031-05-26 01:00,1\n2031-05-26 02:00,2", options: inUTC, want: twoHours},
	{name: "PERIODTO", text: "PERIODTO,price" + rows("1", "2"), options: inUTC, want: "05-25T23:00 60 [1 2]"},
	{name: "ends by a title", text: "Times are hour ending\ntime,price" + rows("1", "2"), options: inUTC, want: "05-25T23:00 60 [1 2]"},
	{name: "ends by a title's sentence", text: "Each timestamp marks the end of its interval\ntime,price" + rows("1", "2"), options: inUTC, want: "05-25T23:00 60 [1 2]"},
	{name: "the end of a report", text: "Report for the period ending 31 May\ntime,price" + rows("1", "2"), options: inUTC, want: twoHours},
	{name: "a start's name before a title", text: "Times are hour ending\nstart,price" + rows("1", "2"), options: inUTC, want: twoHours},
	{name: "a range before a name", text: "date,Hour Ending,price\n2031-05-26,00:00-01:00,1\n2031-05-26,01:00-02:00,2", options: inUTC, want: twoHours},
	{name: "a range before a title", text: "Times are hour ending\ntime,price\n2031-05-26 00:00 - 01:00,1\n2031-05-26 01:00 - 02:00,2", options: inUTC, want: twoHours},
	{name: "a title's abbreviation that fits", text: "All times are PST\ntime,price" + rows("1", "2"), options: inPacific, want: "05-26T07:00 60 [1 2]"},
	{name: "ends by a row of units", text: "time,price\nhour ending,$/MWh" + rows("1", "2"), options: inUTC, want: "05-25T23:00 60 [1 2]"},
	{name: "a clock under the hours", text: "date,hour,price\n,(UTC+2),$/MWh\n2031-05-26,02:00,1\n2031-05-26,03:00,2", options: inUTC, want: twoHours},
	{name: "hours as 0100", text: "date,HE,price\n" + hours("2031-05-26,%02d00,%[1]d\n", 1, 24), options: inUTC, want: "05-26T00:00 60 1..24"},
	{name: "hours as 100", text: "date,hour ending,price\n" + hours("2031-05-26,%d00,%[1]d\n", 1, 24), options: inUTC, want: "05-26T00:00 60 1..24"},
	{name: "periods as 0001", text: "date,period,price\n" + hours("2031-05-26,%04d,%[1]d\n", 1, 48), options: inUTC, want: "05-26T00:00 30 1..48"},
	{name: "UTC from midnight beside local times", text: "Time (local),Time (UTC),price\n2031-05-26 02:00,2031-05-26 00:00,1\n2031-05-26 03:00,2031-05-26 01:00,2", options: inUTC, want: twoHours},
	{name: "a clock's name after the offset", text: "time,price\n2031-05-26T02:00+02:00[Europe/Berlin],1\n2031-05-26T01:00Z[UTC],2", options: inUTC, want: twoHours},
	{name: "Ende", text: "Ende (UTC),price\n2031-05-26 01:00,1\n2031-05-26 02:00,2", options: inPacific, want: twoHours},
	{name: "PST for the clock with summer time", text: "Time (PST),price" + rows("1", "2"), options: inPacific, want: "05-26T07:00 60 [1 2]"},
	{name: "EST for a fixed clock", text: "Time (EST),price" + rows("1", "2"), options: Options{Timezone: "UTC-05:00"}, want: "05-26T05:00 60 [1 2]"},
	{name: "a clock in a title's cell", text: "Time zone,UTC\ntime,price" + rows("1", "2"), options: inPacific, want: twoHours},
	{name: "a clock in a title's brackets", text: "Hourly prices (UTC)\ntime,price" + rows("1", "2"), options: inPacific, want: twoHours},
	{name: "the clock of the export", text: "Exported (UTC) on 2031-06-01 12:00\ntime,price" + rows("1", "2"), options: inPacific, want: "05-26T07:00 60 [1 2]"},
	{name: "a column of offsets", text: "time,price,utc_offset\n2031-05-26 02:00,1,2\n2031-05-25 21:30,2,-03:30", options: inPacific, want: twoHours},
	{name: "UTC beside the market's abbreviation", text: "time_utc,price,tz" + rows("1,EDT", "2,EDT"), options: inPacific, want: twoHours},
	{name: "one offset", text: "time,price\n2031-05-26T02:00+02:00,1\n2031-05-26T03:00+02:00,2", want: twoHours, warning: "--timezone"},
	{name: "SPP", text: "Interval,GMTIntervalEnd,Settlement Location,Pnode,LMP\n05/25/2031 20:00:00,05/26/2031 01:00:00,ELM,ELM_H,1\n05/25/2031 21:00:00,05/26/2031 02:00:00,ELM,ELM_H,2",
		options: Options{Node: "ELM"}, want: twoHours, about: "ELM  USD America/Chicago"},
	{name: "a starred hour, out of order", text: "Date (HE),Price\n2024-11-03 02*,3\n2024-11-03 01,1\n2024-11-03 03,4\n2024-11-03 02,2", options: inPacific, want: "11-03T07:00 60 [1 2 3 4]"},
	{name: "hours 3A and 3B", text: "date,hour ending,price\n2024-10-27,3B,3\n2024-10-27,2,1\n2024-10-27,4,4\n2024-10-27,3A,2", options: Options{Timezone: europe}, want: "10-26T23:00 60 [1 2 3 4]"},
}

var inLondon = Options{Timezone: "Europe/London"}

var lengthCases = []readCase{
	{name: "48 periods", text: "date,period,price\n" + hours("2031-05-26,%d,%[1]d\n", 1, 48), options: inLondon, want: "05-25T23:00 30 1..48"},
	{name: "50 periods", text: "SettlementDate,SettlementPeriod,Price\n" + hours("2024-10-27,%d,%[1]d\n", 1, 50), options: inLondon, want: "10-26T23:00 30 1..50"},
	{name: "46 periods", text: "date,SP,price\n" + hours("2024-03-31,%d,%[1]d\n", 1, 46), options: inLondon, want: "03-31T00:00 30 1..46"},
	{name: "100 periods", text: "date,position,price\n" + hours("2025-10-26,%d,%[1]d\n", 1, 100), options: Options{Timezone: europe}, want: "10-25T22:00 15 1..100"},
	{name: "periods by any name", text: "date,Okres,price\n" + hours("2031-05-26,%d,%[1]d\n", 1, 96), options: inUTC, want: "05-26T00:00 15 1..96", warning: `"Okres"`},
	{name: "periods from 0", text: "date,interval,price\n2031-05-26,0,1\n" + hours("2031-05-26,%d,1\n", 1, 287), options: inUTC, want: "05-26T00:00 5 [1" + strings.Repeat(" 1", 287) + "]"},
	{name: "a part of a day's periods", text: "date,settlement_period,price\n2031-05-26,1,1\n2031-05-26,2,2", options: inUTC, want: "05-26T00:00 30 [1 2]", warning: "assumed 30"},
	{name: "48 periods in a row", text: "date" + hours(",%d", 1, 48) + "\n2031-05-26" + hours(",%d", 1, 48), options: inUTC, want: "05-26T00:00 30 1..48"},
	{name: "24 periods, then 96", text: "date,period,price\n" + hours("2025-09-30,%d,0\n", 1, 24) + hours("2025-10-01,%d,0\n", 1, 96), options: Options{Timezone: europe},
		want: "09-29T22:00 60 " + fmt.Sprint(make([]int, 48)), warning: "from 60 to 15 minutes on 2025-10-01"},
	{name: "hours, then quarter hours", text: "time,price\n" + hours("2031-05-26 %02d:00,%[1]d\n", 1, 3) + "2031-05-26 04:00,1\n2031-05-26 04:15,3\n2031-05-26 04:30,5\n2031-05-26 04:45,7",
		options: inUTC, want: "05-26T01:00 60 [1 2 3 4]", warning: "averaged"},
	{name: "hours, then quarter hours, by their ends", text: "end,price\n" + hours("2031-05-26 %02d:00,%[1]d\n", 1, 3) + "2031-05-26 03:15,1\n2031-05-26 03:30,3\n2031-05-26 03:45,5\n2031-05-26 04:00,7",
		options: inUTC, want: "05-26T00:00 60 [1 2 3 4]", warning: "averaged"},
	{name: "only the quarter hours are needed", text: "time,price\n" + hours("2031-05-25 %02d:00,0\n", 21, 23) + "2031-05-26 00:00,1\n2031-05-26 00:15,3\n2031-05-26 00:30,5\n2031-05-26 00:45,7",
		options: Options{Timezone: "UTC", From: "2031-05-26"}, want: "05-25T21:00 15 [0 0 0 0 0 0 0 0 0 0 0 0 1 3 5 7]"},
	{name: "parts of an hour", text: "date,hour ending,interval,price\n" + hours("2031-05-26,1,%d,%[1]d\n", 1, 12), options: inUTC, want: "05-26T00:00 5 [1" + hours(" %d", 2, 12) + "]"},
	{name: "the year's quarters", text: "date,hour,quarter,price\n2031-05-26,0,2,1\n2031-05-26,1,2,2", options: inUTC, want: twoHours},
	{name: "runs that are all off the grid", text: "time,price\n2031-05-25 23:55:10,1\n2031-05-26 00:00:15,21\n2031-05-26 00:05:30,11\n2031-05-26 00:10:20,11",
		options: inUTC, want: "05-26T00:00 5 [20 12 11]", warning: "weighted"},
	{name: "ends a second early", text: "end,price\n2031-05-26 00:59:59,1\n2031-05-26 01:59:59,2", options: inUTC, want: twoHours, warning: "seconds off"},
	{name: "starts worked out from uneven ends", text: "start,end,price\n2031-05-26 00:00,2031-05-26 00:05,1\n2031-05-26 00:01:15,2031-05-26 00:06:15,5\n2031-05-26 00:05,2031-05-26 00:10,1\n2031-05-26 00:10,2031-05-26 00:15,3",
		options: inUTC, want: "05-26T00:00 5 [1 2 3]", warning: "weighted"},
	{name: "a stated length", text: "time,resolution,price\n2031-05-26 00:00,PT15M,1", options: inUTC, want: "05-26T00:00 15 [1]"},
	{name: "extra dispatch runs", text: "Time Stamp,Name,LBMP\n" + hours("05/26/2031 00:%02d:00,ELM,1\n", 5, 5) + "05/26/2031 00:10:00,ELM,2\n05/26/2031 00:11:15,ELM,6\n05/26/2031 00:15:00,ELM,2\n05/26/2031 00:20:00,ELM,4\n05/26/2031 00:25:00,ELM,5",
		want: "05-26T04:00 5 [1 2 3 4 5]", warning: "weighted"},
	{name: "uneven starts", text: "time,price\n2031-05-26 00:00:00,1\n2031-05-26 00:05:00,1\n2031-05-26 00:07:30,3\n2031-05-26 00:10:00,3\n2031-05-26 00:15:00,4\n2031-05-26 00:20:00,5",
		options: inUTC, want: "05-26T00:00 5 [1 2 3 4 5]", warning: "weighted"},
	{name: "uneven starts and ends", text: "start,end,price\n2031-05-26 00:00,2031-05-26 00:05,1\n2031-05-26 00:05,2031-05-26 00:06:15,5\n2031-05-26 00:06:15,2031-05-26 00:10,1\n2031-05-26 00:10,2031-05-26 00:15,3",
		options: inUTC, want: "05-26T00:00 5 [1 2 3]"},
}

// only26 needs the day of twoHours alone.
var only26 = Options{Timezone: "UTC", From: "2031-05-26", To: "2031-05-26"}

var shapeCases = []readCase{
	{name: "a conflict on another day", text: "time,price\n2031-05-25 23:00,1\n2031-05-25 23:00,2" + rows("1", "2"), options: only26, want: twoHours, warning: "different prices"},
	{name: "text for a price on another day", text: "time,price" + rows("1", "2") + "2031-05-27 00:00,soon", options: only26, want: twoHours, warning: "not a number"},
	{name: "a cut row on another day", text: "time,load,price" + rows("7,1", "7,2") + "2031-05-27 00:00,7", options: only26, want: twoHours, warning: "ragged"},
	{name: "a stray time on another day", text: "time,price\n2031-05-25 20:20,1\n2031-05-25 22:00,0\n2031-05-25 23:00,0" + rows("1", "2"), options: only26, want: "05-25T22:00 60 [0 0 1 2]", warning: "out of step"},
	{name: "a trailer with a count", text: "time,price" + rows("1", "2") + "TRAILER,2", options: inUTC, want: twoHours, warning: "skipped a row"},
	{name: "a trailer in words", text: "time,price" + rows("1", "2") + "2 rows selected,done", options: inUTC, want: twoHours, warning: "skipped a row"},
	{name: "a trailer of three rows", text: "time,price" + rows("1", "2") + "Records,2\nChecksum,3\nFiles: 1,Parts: 1", options: inUTC, want: twoHours, warning: "Checksum"},
	{name: "lines in quotes, before empty cells", text: "\"time,price\",,\n\"2031-05-26 00:00,1\",,\n\"2031-05-26 01:00,2\",,", options: inUTC, want: twoHours},
	{name: "Python's NaN", text: `[{"time":"2031-05-26T00:00Z","price":1},{"time":"2031-05-26T01:00Z","price":2},{"time":"2031-05-26T02:00Z","price":NaN}]`, options: inUTC, want: twoHours, warning: "missing"},
	{name: "ISO-NE", text: `"C","Day-Ahead Energy Market Hourly LMP Report"
"H","Date","Hour Ending","Location ID","Location Name","Locational Marginal Price","Energy Component"
"H","Date","HE","String","String","Number","Number"
"D","11/03/2024","02X","1","ELM",3,9
"D","11/03/2024","01","1","ELM",1,9
"D","11/03/2024","02","1","ELM",2,9
"T","3 lines"`, want: "11-03T04:00 60 [1 2 3]", about: "ELM DAM USD America/New_York", warning: "3 lines"},
	{name: "AEMO's tables", text: `C,NEMP.WORLD,DISPATCHIS,AEMO,PUBLIC,2031/05/26,10:05:11,1
I,DISPATCH,CASE_SOLUTION,2,SETTLEMENTDATE,RUNNO
D,DISPATCH,CASE_SOLUTION,2,"2031/05/26 10:05:00",1
I,DISPATCH,PRICE,5,SETTLEMENTDATE,RUNNO,REGIONID,INTERVENTION,RRP
D,DISPATCH,PRICE,5,"2031/05/26 10:05:00",1,XX1,0,1
D,DISPATCH,PRICE,5,"2031/05/26 10:05:00",1,XX1,1,9
D,DISPATCH,PRICE,5,"2031/05/26 10:10:00",1,XX1,0,2
I,DISPATCH,REGIONSUM,9,SETTLEMENTDATE,RUNNO,REGIONID,INTERVENTION,TOTALDEMAND
D,DISPATCH,REGIONSUM,9,"2031/05/26 10:05:00",1,XX1,0,900
C,"END OF REPORT",10`, want: "05-26T00:00 5 [1 2]"},
	{name: "ENTSO-E's API, which leaves out equal prices", text: `<?xml version="1.0"?><Publication_MarketDocument xmlns="x"><TimeSeries><in_Domain.mRID codingScheme="A01">10YXX</in_Domain.mRID>
<currency_Unit.name>PLN</currency_Unit.name><price_Measure_Unit.name>MWH</price_Measure_Unit.name><curveType>A03</curveType>
<Period><timeInterval><start>2031-05-26T00:00Z</start><end>2031-05-26T01:00Z</end></timeInterval><resolution>PT15M</resolution>
<Point><position>1</position><price.amount>1</price.amount></Point><Point><position>3</position><price.amount>2</price.amount></Point></Period></TimeSeries></Publication_MarketDocument>`,
		want: "05-26T00:00 15 [1 1 2 2]", about: "10YXX DAM PLN Europe/Brussels"},
	{name: "lines in quotes, under a plain header", text: "time,price,note\n\"2031-05-26 00:00,\"\"1\"\"\";;\n\"2031-05-26 01:00,\"\"2\"\"\";;", options: inUTC, want: twoHours},
	{name: "JSON under a key", text: `{"links":[{"rel":"self"}],"from":"2031-05-01T00:00Z","total":2,"result":{"items":[{"time":"2031-05-26T00:00Z","price":1},{"time":"2031-05-26T01:00Z","price":2}]}}`, options: inUTC, want: twoHours},
	{name: "JSON with nested prices", text: `{"currency":"SEK","exchangeRate":11.5,"entries":[{"deliveryStart":"2031-05-26T00:00:00Z","entryPerArea":{"A1":9,"A2":1}},{"deliveryStart":"2031-05-26T01:00:00Z","entryPerArea":{"A1":9,"A2":2}}]}`,
		options: withNode("A2"), want: twoHours, about: "A2  SEK UTC"},
	{name: "JSON with a list for each area", text: `[{"area":"A1","values":[{"t":"2031-05-26T00:00Z","v":9}]},{"area":"A2","values":[{"t":"2031-05-26T00:00Z","v":1},{"t":"2031-05-26T01:00Z","v":2}]}]`, options: withNode("A2"), want: twoHours},
	{name: "JSON with a key for each area", text: `{"A1":[{"time":"2031-05-26T00:00Z","price":9}],"A2":[{"time":"2031-05-26T00:00Z","price":1},{"time":"2031-05-26T01:00Z","price":2}]}`, options: withNode("A2"), want: twoHours},
	{name: "JSON of today and tomorrow", text: `{"today":[{"time":"2031-05-26T00:00Z","price":1}],"tomorrow":[{"time":"2031-05-26T01:00Z","price":2}]}`, options: inUTC, want: twoHours},
	{name: "JSON pairs", text: `{"meta_data":{"version":1},"series":[[1937520000000,1],[1937523600000,2]]}`, options: inUTC, want: twoHours},
	{name: "JSON rows with fields", text: `{"fields":[{"name":"time"},{"name":"price"}],"data":[["2031-05-26T00:00Z",1],["2031-05-26T01:00Z",2]]}`, options: inUTC, want: twoHours},
	{name: "pandas, split", text: `{"columns":["price"],"index":[1937520000000,1937523600000],"data":[[1],[2]]}`, options: inUTC, want: twoHours},
	{name: "pandas, columns", text: `{"time":{"0":1937520000000,"1":1937523600000},"price":{"0":1,"1":2}}`, options: inUTC, want: twoHours},
	{name: "pandas, indexed columns", text: `{"price":{"1937520000000":1,"1937523600000":2}}`, options: inUTC, want: twoHours},
	{name: "pandas, index", text: `{"2031-05-26T00:00Z":{"price":1},"2031-05-26T01:00Z":{"price":2}}`, options: inUTC, want: twoHours},
	{name: "pandas, a series", text: `{"1937520000000":1,"1937523600000":2}`, options: inUTC, want: twoHours},
}
