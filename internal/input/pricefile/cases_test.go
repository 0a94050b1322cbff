package pricefile

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

// readCase is a file with invented prices, and what it must read as.
type readCase struct {
	name, text string
	options    Options
	// want is the first start in UTC, the interval in minutes and the prices, as brief writes them.
	want string
	// about is the node, market, currency and zone, where the case checks them.
	about string
	// warning must be in one of the warnings. Without it there must be none.
	warning string
	// edit holds pairs of old and new text, where a refusal advises to change the file.
	edit []string
}

var (
	inUTC     = Options{Timezone: "UTC"}
	inPacific = Options{Timezone: pacific}
)

// hours returns the numbers from first to last, each formatted and followed by the separator.
func hours(format string, first, last int) (text string) {
	for hour := first; hour <= last; hour++ {
		text += fmt.Sprintf(format, hour)
	}
	return text
}

const oasisHeader = "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,NODE,MARKET_RUN_ID,LMP_TYPE,XML_DATA_ITEM,MW\n"

var layoutCases = []readCase{
	{name: "OASIS CSV", text: oasisHeader + `2031-05-06T08:00:00-00:00,2031-05-06T09:00:00-00:00,ELM,DAM,LMP,LMP_PRC,2
2031-05-06T07:00:00-00:00,2031-05-06T08:00:00-00:00,ELM,DAM,MCC,LMP_CONG_PRC,9
2031-05-06T07:00:00-00:00,2031-05-06T08:00:00-00:00,ELM,RTM,LMP,LMP_PRC,8
2031-05-06T07:00:00-00:00,2031-05-06T08:00:00-00:00,ELM,DAM,LMP,LMP_PRC,1`,
		options: Options{Market: "day-ahead"}, want: "05-06T07:00 60 [1 2]", about: "ELM DAM USD America/Los_Angeles"},
	{name: "OASIS XML", text: `<?xml version="1.0"?><m:OASISReport xmlns:m="x"><m:MKT_TYPE>RTPD</m:MKT_TYPE><m:REPORT_DATA>
<m:DATA_ITEM>LMP_PRC</m:DATA_ITEM><m:RESOURCE_NAME>ELM</m:RESOURCE_NAME><m:INTERVAL_START_GMT>2031-05-06T07:00:00-00:00</m:INTERVAL_START_GMT>
<m:INTERVAL_END_GMT>2031-05-06T07:15:00-00:00</m:INTERVAL_END_GMT><m:VALUE>1.5</m:VALUE></m:REPORT_DATA></m:OASISReport>`,
		want: "05-06T07:00 15 [1.5]", about: "ELM RTPD USD America/Los_Angeles"},
	{name: "EIA", text: `Day-ahead prices
UTC Timestamp (Interval Ending),Local Timestamp Pacific Time (Interval Beginning),Local Date,Hour Number,NP-15 LMP,ZP-26 LMP,ZP-26 (Loss)
2031-05-06 08:00:00,2031-05-06 00:00:00,2031-05-06,1,7,1,9
2031-05-06 09:00:00,2031-05-06 01:00:00,2031-05-06,2,8,2,9`,
		options: Options{Node: "TH_ZP26_GEN-APND"}, want: "05-06T07:00 60 [1 2]", about: "ZP-26 DAM USD America/Los_Angeles"},
	{name: "gridstatus, with the zone from its offsets", text: `Time,Interval Start,Interval End,Market,Location,LMP,Energy
2024-11-03 01:00:00-05:00,2024-11-03 01:00:00-05:00,2024-11-03 01:00:00-06:00,DAY_AHEAD_HOURLY,ELM,1,9
2024-11-03 01:00:00-06:00,2024-11-03 01:00:00-06:00,2024-11-03 02:00:00-06:00,DAY_AHEAD_HOURLY,ELM,2,9`,
		want: "11-03T06:00 60 [1 2]", about: "ELM DAM USD America/Chicago"},
	{name: "NYISO, by PTID", text: `Time Stamp,Name,PTID,LBMP ($/MWHr)
11/03/2024 00:00,ELM,7,1
11/03/2024 01:00,ELM,7,2
11/03/2024 01:00,OAK,8,9
11/03/2024 01:00,ELM,7,3`, options: Options{Node: "7"}, want: "11-03T04:00 60 [1 2 3]", about: "7  USD America/New_York"},
	{name: "NYISO real time marks ends", text: "Time Stamp,Name,PTID,LBMP ($/MWHr)\n05/06/2031 00:05:00,ELM,7,1\n05/06/2031 00:10:00,ELM,7,2", want: "05-06T04:00 5 [1 2]"},
	{name: "NYISO saved with the day first", text: "Time Stamp,Name,LBMP\n06/05/2031 23:00,ELM,1\n07/05/2031 00:00,ELM,2", want: "05-07T03:00 60 [1 2]"},
	{name: "NYISO in snake case", text: "time_stamp,name,lbmp_mwhr\n05/06/2031 00:00,ELM,1\n05/06/2031 01:00,ELM,2", want: "05-06T04:00 60 [1 2]"},
	{name: "PJM", text: `datetime_beginning_utc,datetime_beginning_ept,pnode_id,pnode_name,zone,system_energy_price_da,total_lmp_da,row_is_current
5/6/2031 4:00:00 AM,5/6/2031 12:00:00 AM,1,ELM,,9,8,False
5/6/2031 4:00:00 AM,5/6/2031 12:00:00 AM,1,ELM,,9,1,True
5/6/2031 5:00:00 AM,5/6/2031 1:00:00 AM,1,ELM,,9,2,TRUE`, want: "05-06T04:00 60 [1 2]", about: "ELM DAM USD America/New_York"},
	{name: "ERCOT's long day, unsorted", text: `Delivery Date,Hour Ending,Repeated Hour Flag,Settlement Point,Settlement Point Price
11/03/2024,02:00,Y,ELM,3
11/03/2024,01:00,N,ELM,1
11/03/2024,03:00,N,ELM,4
11/03/2024,02:00,N,ELM,2`, want: "11-03T05:00 60 [1 2 3 4]", about: "ELM  USD America/Chicago"},
	{name: "ERCOT's short day", text: "DeliveryDate,HourEnding,SettlementPoint,SettlementPointPrice,DSTFlag\n03/10/2024,01:00,ELM,1,N\n03/10/2024,02:00,ELM,2,N\n03/10/2024,04:00,ELM,3,N",
		want: "03-10T06:00 60 [1 2 3]"},
	{name: "ERCOT real time", text: "Delivery Date,Delivery Hour,Delivery Interval,Settlement Point Name,Settlement Point Price\n05/06/2031,1,4,ELM,1\n05/06/2031,2,1,ELM,2",
		want: "05-06T05:45 15 [1 2]"},
	{name: "MISO", text: "Day Ahead\n05/06/2031\n\nNode,Type,Value" + hours(",HE %d", 1, 24) + "\nELM,Hub,MCC" + hours(",-.%d", 1, 24) + "\nELM,Hub,LMP" + hours(",%d", 1, 24),
		want: "05-06T05:00 60 1..24", about: "ELM DAM USD UTC-05:00"},
	{name: "ENTSO-E, old, with a blank row for the skipped hour", text: `"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|XX"
"31.03.2024 01:00 - 31.03.2024 02:00","1","EUR"
"31.03.2024 02:00 - 31.03.2024 03:00","",""
"31.03.2024 03:00 - 31.03.2024 04:00","2","EUR"`, want: "03-31T00:00 60 [1 2]", about: "XX DAM EUR Europe/Brussels"},
	{name: "ENTSO-E, new, in UTC, changing to quarter hours", text: "MTU (UTC),Area,Sequence,Day-ahead Price (EUR/MWh),Intraday Price (EUR/MWh)\n" +
		"06/05/2031 00:00:00 - 06/05/2031 01:00:00,BZN|XX,Without Sequence,1,\n" +
		"06/05/2031 01:00:00 - 06/05/2031 01:30:00,BZN|XX,Without Sequence,2,\n06/05/2031 01:30:00 - 06/05/2031 02:00:00,BZN|XX,Without Sequence,4,",
		options: Options{Node: "xx"}, want: "05-06T00:00 60 [1 3]", about: "XX DAM EUR Europe/Brussels", warning: "averaged"},
	{name: "SMARD", text: "\ufeffDatum von;Datum bis;Nord [€/MWh] Original;Süd 1 [€/MWh] Original\r\n27.10.2024 02:00;27.10.2024 03:00;-;1.001,5\r\n27.10.2024 02:00;27.10.2024 03:00;-;-2,25\r\n",
		options: Options{Node: "SÜD 1"}, want: "10-27T00:00 60 [1001.5 -2.25]", about: "Süd 1  EUR Europe/Berlin"},
	{name: "AEMO", text: "REGION,SETTLEMENTDATE,TOTALDEMAND,RRP\nXX1,2031/05/06 00:05:00,900,1\nXX1,2031/05/06 00:10:00,900,2", want: "05-05T14:00 5 [1 2]", about: "XX1  AUD UTC+10:00"},
	{name: "AEMO on another clock", text: "REGION,SETTLEMENTDATE,RRP\nXX1,2031/05/06 00:05:00,1\nXX1,2031/05/06 00:10:00,2", options: inUTC, want: "05-06T00:00 5 [1 2]", warning: "publishes them in UTC+10:00"},
}

const twoHours = "05-26T00:00 60 [1 2]"

var plainCases = []readCase{
	{name: "no header", text: "2031-05-26 00:00,1\n2031-05-26 01:00,2", options: inUTC, want: twoHours},
	{name: "a pandas series", text: ",0\n2031-05-26 00:00:00+00:00,1\n2031-05-26 01:00:00+00:00,2", want: twoHours, warning: "--timezone sets another"},
	{name: "a pandas index", text: ",Unnamed: 0,when,ELM\n0,0,2031-05-26 00:00,1\n1,1,2031-05-26 01:00,2", options: inUTC, want: twoHours, about: "ELM   UTC"},
	{name: "R's row names", text: "time,price\n1,2031-05-26 00:00,1\n2,2031-05-26 01:00,2", options: inUTC, want: twoHours},
	{name: "melted", text: "time,variable,value\n2031-05-26 00:00,a,1\n2031-05-26 00:00,b,9\n2031-05-26 01:00,A,2", options: Options{Timezone: "UTC", Node: "a"}, want: twoHours},
	{name: "wide", text: "time,ELM price (EUR/MWh),OAK price (EUR/MWh),load\n2031-05-26 00:00,9,1,7\n2031-05-26 01:00,9,2,7", options: Options{Timezone: "UTC", Node: "OAK"}, want: twoHours, about: "OAK  EUR UTC"},
	{name: "named columns", text: "a,b,c,d,e\n2031-05-26 00:00,2020-01-01 00:00,x,9,1\n2031-05-26 01:00,2020-01-01 05:00,x,9,2",
		options: Options{Timezone: "UTC", TimeColumn: "A", PriceColumn: "e", NodeColumn: "c", Currency: "chf"}, want: twoHours, about: "x  CHF UTC"},
	{name: "export details, units and totals", text: "Report,,\nExported,2031-06-01 10:00,\nRows,2,\nwhen,Day-ahead,note\n,EUR/MWh,\n2031-05-26 00:00,1,\n2031-05-26 01:00,2,x\nTotal,3,",
		options: inUTC, want: twoHours, about: " DAM EUR UTC", warning: "skipped a row"},
	{name: "joined files", text: "Prices\ntime,price\n2031-05-26 00:00,1\nPrices\ntime,price\n2031-05-26 00:00,1.0\n2031-05-26 01:00,2", options: inUTC, want: twoHours},
	{name: "ends, by name", text: "interval_end,price\n2031-05-26 01:00,1\n2031-05-26 02:00,2", options: inUTC, want: twoHours},
	{name: "ends, by flag", text: "time,price\n2031-05-26 01:00,1\n2031-05-26 02:00,2", options: Options{Timezone: "UTC", Stamp: "end"}, want: twoHours},
	{name: "an offset in the header", text: "Time (UTC+1),price\n2031-05-26 01:00,1\n2031-05-26 02:00,2", want: twoHours, about: "   UTC+01:00"},
	{name: "a column of zones", text: "time,Time Zone,price\n2024-11-03 01:00,EST,2\n2024-11-03 01:00,EDT,1", want: "11-03T05:00 60 [1 2]", about: "   America/New_York"},
	{name: "date and time apart", text: "date,time,price\n26.05.2031,00:00,1\n26.05.2031,01:00,2", options: inUTC, want: twoHours},
	{name: "date and a range of hours", text: "date,hours,price\n26.05.2031,00 - 01,1\n26.05.2031,01 - 02,2", options: inUTC, want: twoHours},
	{name: "year, month, day and hour", text: "year,month,day,hour,price\n2031,5,26,0,1\n2031,5,26,1,2", options: inUTC, want: twoHours},
	{name: "hour and minute", text: "date,hour,minute,price\n2031-05-26,7,0,1\n2031-05-26,7,30,2", options: inUTC, want: "05-26T07:00 30 [1 2]"},
	{name: "midnight without its time", text: "time,price\n5/26/31,1\n5/26/31 1:00,2", options: inUTC, want: twoHours},
	{name: "serial dates", text: "time,price\n47994,1\n47994.0416666,2", options: inUTC, want: twoHours},
	{name: "Unix milliseconds", text: "timestamp,price\n1937520000000,1\n1937523600000,2", options: inUTC, want: twoHours},
	{name: "prices the size of serial dates", text: "time,Day-ahead\n2031-05-26 00:00,45000\n2031-05-26 01:00,46000", options: inUTC, want: "05-26T00:00 60 [45000 46000]"},
	{name: "a given date order", text: "time,price\n05/06/2031 00:00,1\n05/06/2031 01:00,2", options: Options{Timezone: "UTC", DateOrder: "dmy"}, want: "06-05T00:00 60 [1 2]"},
	{name: "cents per kWh", text: "time,price (ct/kWh)\n2031-05-26 00:00,0.1\n2031-05-26 01:00,0.2", options: inUTC, want: twoHours, warning: "multiplied by 10 "},
	{name: "JSON records", text: `[{"time":"2031-05-26T00:00Z","price":1},{"price":2,"time":"2031-05-26T01:00Z"}]`, options: inUTC, want: twoHours},
	{name: "a missing price", text: "time,price\n2031-05-25 23:00,\n2031-05-26 00:00,1\n2031-05-26 01:00,2\n2031-05-26 02:00,n/a", options: inUTC, want: twoHours, warning: "(2 in this table)"},
	{name: "a day in each row", text: "date" + hours(",%d", 1, 24) + "\n2031-05-26" + hours(",%d", 1, 24), options: inUTC, want: "05-26T00:00 60 1..24"},
	{name: "a day in each row, by times", text: "date" + hours(",%02d:00", 0, 23) + "\n2031-05-26" + hours(",%d", 1, 24), options: inUTC, want: "05-26T00:00 60 1..24"},

	{name: "a repeated hour, newest first", text: "time,price\n2024-11-03 02:00,4\n2024-11-03 01:00,3\n2024-11-03 01:00,2\n2024-11-03 00:00,1", options: inPacific, want: "11-03T07:00 60 [1 2 3 4]"},
	{name: "a repeated hour at one price", text: "time,price\n2024-11-03 00:00,1\n2024-11-03 01:00,2\n2024-11-03 01:00,2", options: inPacific, want: "11-03T07:00 60 [1 2 2]"},
	{name: "a repeated hour given once", text: "time,price\n2024-11-03 00:00,1\n2024-11-03 01:00,2", options: inPacific, want: "11-03T07:00 60 [1 2]", warning: "took it as the first"},
	{name: "ends as the clock shows them", text: "end,price\n2024-11-03 01:00,1\n2024-11-03 01:00,2\n2024-11-03 02:00,3", options: inPacific, want: "11-03T07:00 60 [1 2 3]"},
	{name: "ends as labels", text: "end,price\n2024-11-03 01:00,1\n2024-11-03 02:00,2\n2024-11-03 02:00,3", options: inPacific, want: "11-03T07:00 60 [1 2 3]"},
	{name: "hours 1 to 23", text: "date,hour ending,price\n" + hours("2024-03-10,%d,%[1]d\n", 1, 23), options: inPacific, want: "03-10T08:00 60 1..23"},
	{name: "hours without 3", text: "date,hour,price\n2024-03-10,1,0\n2024-03-10,2,0\n" + hours("2024-03-10,%d,0\n", 4, 24), options: inPacific, want: "03-10T08:00 60 " + fmt.Sprint(make([]int, 23))},
	{name: "hours 1 to 25", text: "date,hour,price\n" + hours("2024-11-03,%d,%[1]d\n", 1, 25), options: inPacific, want: "11-03T07:00 60 1..25", warning: "hour 25 as the last"},
	{name: "CAISO's hour 25", text: "OPR_DT,OPR_HR,price\n" + hours("2024-11-03,%d,%[1]d\n", 1, 25), options: inPacific, want: "11-03T07:00 60 [1 2 25" + hours(" %d", 3, 24) + "]"},
}

// brief writes a series as readCase.want has it. Prices that count from 1 become "1..n", and a gap is an error.
func brief(t *testing.T, s *Series) string {
	t.Helper()
	if n := len(s.Starts); s.Starts[n-1].Sub(s.Starts[0]).Minutes() != float64(n-1)*s.Interval.Minutes() {
		t.Errorf("the series has a gap: %v", s.Starts)
	}
	prices := fmt.Sprint(s.Prices)
	if len(s.Prices) > 20 && prices == "[1"+hours(" %d", 2, len(s.Prices))+"]" {
		prices = fmt.Sprintf("1..%d", len(s.Prices))
	}
	return fmt.Sprintf("%s %g %s", s.Starts[0].Format("01-02T15:04"), s.Interval.Minutes(), prices)
}

func readableCases() []readCase {
	return slices.Concat(
		layoutCases, plainCases, unitCases(), columnCases, clockCases, sideCases, lengthCases, shapeCases)
}

func TestRead(t *testing.T) {
	for _, c := range readableCases() {
		t.Run(c.name, func(t *testing.T) {
			s, err := ReadBytes(t.Context(), "p.csv", []byte(c.text), c.options)
			if err != nil {
				t.Fatal(err)
			}
			if got := brief(t, s); got != c.want {
				t.Errorf("got %s, want %s", got, c.want)
			}
			if got := fmt.Sprintf("%s %s %s %s", s.Node, s.Market, s.Currency, s.Zone); c.about != "" && got != c.about {
				t.Errorf("got %q, want %q", got, c.about)
			}
			if got := strings.Join(s.Warnings, "\n"); !strings.Contains(got, c.warning) || c.warning == "" && got != "" {
				t.Errorf("the warnings are %q, want %q", got, c.warning)
			}
		})
	}
}
