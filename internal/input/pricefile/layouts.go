package pricefile

import (
	"regexp"
	"slices"
	"strings"

	"github.com/bidcurve/bidcurve/internal/input/tablefile"
	"github.com/bidcurve/bidcurve/internal/input/timestamp"
)

// layout describes a publisher's files by what a plain table would not show.
// Columns are given as table.Key spells them; "a b" means a, or else b. A role
// that a layout leaves out, or whose column a file lacks, is found as in a plain table.
type layout struct {
	// needs are the columns that identify the layout.
	needs []string

	time, hour, price, node, market string
	// product says which reserve each row prices.
	product string
	// quarter numbers the quarter hours within hour, from 1. In a plain table such a column may count other parts.
	quarter string
	// repeat flags the second of the two hours that a clock change gives one name.
	repeat string
	// keep maps a column to the value, as table.Key spells it, of the rows that hold the price.
	keep map[string]string
	// wide matches the price columns where each node has its own, and captures the node.
	wide *regexp.Regexp
	// headerNode matches a column whose name says the one node of the file.
	headerNode *regexp.Regexp

	// zone is the clock of the market's day, and of times that name no other.
	zone      string
	currency  string
	dateOrder timestamp.Order
	// ends says that times mark the ends of their intervals, and shortEnds that they do for intervals under an hour.
	ends, shortEnds bool
	// datedByTitle says that the date stands above the header, and that the columns are its hours.
	datedByTitle bool
}

const (
	pacific = "America/Los_Angeles"
	central = "America/Chicago"
	eastern = "America/New_York"
	// europe is the clock of the coupled day-ahead auction, also for zones whose own clock differs.
	europe = "Europe/Brussels"
)

// layouts are tried in order. A new market is a new entry.
var layouts = []*layout{
	{ // CAISO OASIS, as CSV and as table turns its XML into rows
		needs: []string{"marketrunid", "xmldataitem lmptype"},
		time:  "intervalstarttimegmt", price: "mw prc value", node: "node nodeid nodeidxml pnoderesmrid", market: "marketrunid",
		keep: map[string]string{"xmldataitem": "lmpprc", "lmptype": "lmp"},
		zone: pacific, currency: "USD", dateOrder: timestamp.MonthFirst,
	},
	{ // EIA's Wholesale Electricity Market Portal, whose header names the local clock
		needs: []string{"utctimestamp", "localdate hournumber"},
		time:  "utctimestamp", wide: regexp.MustCompile(`(?i)^(.+?)[ _.]+LMP$`),
		currency: "USD", dateOrder: timestamp.MonthFirst,
	},
	{ // gridstatus, the library and the hosted export, for any North American market
		needs: []string{"intervalstart intervalstartutc intervalstartlocal", "location", "market locationtype"},
		price: "lmp spp", node: "location", currency: "USD",
	},
	{ // NYISO
		needs: []string{"timestamp", "lbmp"},
		time:  "timestamp", price: "lbmp", node: "name", shortEnds: true,
		zone: eastern, currency: "USD", dateOrder: timestamp.MonthFirst,
	},
	{ // NYISO's reserve prices
		needs: []string{"timestamp", "name", "10minspinningreserve"},
		time:  "timestamp", node: "name", shortEnds: true,
		zone: eastern, currency: "USD", dateOrder: timestamp.MonthFirst,
	},
	{ // PJM Data Miner
		needs: []string{"datetimebeginningutc datetimebeginningept", "totallmpda totallmprt"},
		time:  "datetimebeginningutc datetimebeginningept", price: "totallmpda totallmprt", node: "pnodename pnodeid",
		keep: map[string]string{"rowiscurrent": "true"},
		zone: eastern, currency: "USD", dateOrder: timestamp.MonthFirst,
	},
	{ // ERCOT settlement point prices, day-ahead and real-time
		needs: []string{"deliverydate", "settlementpointprice"},
		time:  "deliverydate", hour: "hourending deliveryhour", quarter: "deliveryinterval", repeat: "repeatedhourflag dstflag", ends: true,
		price: "settlementpointprice", node: "settlementpoint settlementpointname", market: "settlementpointtype",
		zone: central, currency: "USD", dateOrder: timestamp.MonthFirst,
	},
	{ // ERCOT's reserve prices: a day's, with a row for each product, and a year's, with a column for each
		needs: []string{"deliverydate", "hourending", "repeatedhourflag dstflag", "mcpc regdn"},
		time:  "deliverydate", hour: "hourending", repeat: "repeatedhourflag dstflag", ends: true,
		price: "mcpc", node: "ancillarytype",
		zone: central, currency: "USD", dateOrder: timestamp.MonthFirst,
	},
	{ // SPP's locational marginal prices
		needs: []string{"gmtintervalend", "settlementlocation settlementlocationname"},
		time:  "gmtintervalend", price: "lmp",
		zone: central, currency: "USD", dateOrder: timestamp.MonthFirst,
	},
	{ // ISO New England's reports, whose rows start with H for a header and D for data
		needs: []string{"h", "hourending", "locationalmarginalprice"},
		price: "locationalmarginalprice",
		zone:  eastern, currency: "USD", dateOrder: timestamp.MonthFirst,
	},
	{ // MISO market reports, which keep standard time all year
		needs: []string{"node", "value", "he1", "he24"},
		node:  "node", keep: map[string]string{"value": "lmp"}, datedByTitle: true,
		zone: "UTC-05:00", currency: "USD", dateOrder: timestamp.MonthFirst,
	},
	{ // ENTSO-E Transparency Platform, old and new
		needs: []string{"mtu mtucetcest mtuutc", "dayaheadprice"},
		time:  "mtu mtucetcest mtuutc", price: "dayaheadprice", node: "area", market: "sequence", headerNode: regexp.MustCompile(`(?i)^BZN\|.+`),
		zone: europe, currency: "EUR", dateOrder: timestamp.DayFirst,
	},
	{ // SMARD
		needs: []string{"datumvon", "datumbis"},
		time:  "datumvon", wide: regexp.MustCompile(`(?i)^(.+?) *\[[^\]]+/MWh\]`),
		zone: "Europe/Berlin", currency: "EUR", dateOrder: timestamp.DayFirst,
	},
	{ // AEMO price and demand, and dispatch and trading prices, on the market's standard time
		needs: []string{"settlementdate", "rrp"},
		time:  "settlementdate", price: "rrp", node: "region regionid", ends: true,
		keep: map[string]string{"intervention": "0"},
		zone: "UTC+10:00", currency: "AUD", dateOrder: timestamp.DayFirst,
	},
}

// OASIS's other reports have the header of its energy prices, and are known by their rows.
var (
	oasisReserves = &layout{
		time: "intervalstarttimegmt", price: "mw prc value", product: "anctype xmldataitem", market: "marketrunid",
		zone: pacific, currency: "USD", dateOrder: timestamp.MonthFirst,
	}
	oasisForecasts = &layout{
		time: "intervalstarttimegmt", node: "tacareaname", market: "marketrunid",
		zone: pacific, dateOrder: timestamp.MonthFirst,
	}
)

// plain is the layout of any other table.
var plain = &layout{}

// The names by which a plain table's columns are known, the likeliest first.
const (
	priceNames = "price lmp lbmp spp rrp mcp totallmp lmpprice spotprice dayaheadprice daprice dalmp energyprice marketprice " +
		"locationalmarginalprice clearingprice electricityprice prices preis prix precio prezzo prijs pris cena hinta"
	// valueNames are taken for the price when no column is named as one.
	valueNames = "value values val wert y 0"
	nodeNames  = "node nodename pnode pnodename settlementpoint location locationname hub hubname pricenode nodeid pnodeid locationid " +
		"settlementlocation pointofconnection biddingzone pricearea deliveryarea zone zonename loadzone area mapcode region name site country variable series"
	marketColumns = "market marketrunid markettype marketname"
	hourNames     = "hourending he hourbeginning hb hour hr oprhr deliveryhour tradehour hournumber hourofday stunde hora " +
		"hourstart starthour hourend endhour period " + periodNames
	// periodNames are those of a column that numbers a day's intervals. The first two are of half hours.
	periodNames   = halfHourNames + " sp tp isp ptu mtu interval intervalnumber periodnumber periodid periodo quarter quarterhour qh position slot timeblock block"
	halfHourNames = "settlementperiod tradingperiod"
	// otherNodeNames are those of a column that names the nodes once more.
	otherNodeNames = "ptid pnodeid nodeid locationid settlementlocation " + tablefile.ListColumn
	// lengthNames are those of a column that states the length of each interval.
	lengthNames = "resolution resolutioncode intervalminutes durationminutes intervallength duration"
	zoneNames   = "timezone tz " + offsetNames
	offsetNames = "utcoffset gmtoffset tzoffset timezoneoffset"
	// dateWords are the words in the name of a column of times, and endWords in that of a column of interval ends.
	dateWords  = "time timestamp datetime date day dt ts start end begin beginning ending interval period epoch unix utc gmt mtu datum zeit hour"
	endWords   = "end ending ends endtime enddate he bis to until ende stop eind einde slut slutt"
	startWords = "start starting begin beginning starttime startdate hb von from"
	// otherWords are the words in the name of a column of numbers that are no energy price.
	otherWords = "congestion loss losses mcc mlc mce ghg load demand volume generation mw quantity temperature shadow id"
	// otherNames are the whole names of further such columns.
	otherNames = "year month week day weekday dayofweek dayofyear hour minute interval version ptid " + lengthNames + " " + offsetNames
)

// findLayout returns the layout that a header's keys identify, or plain.
func findLayout(keys []string) *layout {
	for _, l := range layouts {
		if !slices.ContainsFunc(l.needs, func(names string) bool { return find(keys, names) < 0 }) {
			return l
		}
	}
	return plain
}

// find returns the column of the first of the names that keys holds, or -1.
func find(keys []string, names string) int {
	for name := range strings.FieldsSeq(names) {
		if i := slices.Index(keys, name); i >= 0 {
			return i
		}
	}
	return -1
}
