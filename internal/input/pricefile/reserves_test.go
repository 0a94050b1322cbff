package pricefile

import (
	"strings"
	"testing"
)

// oasisReserveFile has two products in two regions, for the hours of twoHours.
func oasisReserveFile() string {
	text := "INTERVALSTARTTIME_GMT,ANC_TYPE,ANC_REGION,MARKET_RUN_ID,XML_DATA_ITEM,MW\n"
	for _, cells := range [][3]string{
		{"RU,AS_CAISO_EXP,DAM,RU_CLR_PRC", "1", "2"},
		{"RU,AS_SP26,DAM,RU_CLR_PRC", "10", "20"},
		{"NR,AS_CAISO_EXP,DAM,NS_CLR_PRC", "3", "4"},
	} {
		text += "2031-05-26T00:00:00-00:00," + cells[0] + "," + cells[1] + "\n"
		text += "2031-05-26T01:00:00-00:00," + cells[0] + "," + cells[2] + "\n"
	}
	return text
}

func TestReservesAsPublished(t *testing.T) {
	const nyiso = "Time Stamp,Time Zone,Name,PTID,10 Min Spinning Reserve ($/MWHr)," +
		"NYCA Regulation Capacity ($/MWHr)\n" +
		"05/25/2031 20:00,EDT,ELM,1,1,9\n05/25/2031 20:00,EDT,OAK,2,8,9\n" +
		"05/25/2031 21:00,EDT,ELM,1,2,9\n05/25/2031 21:00,EDT,OAK,2,8,9\n"
	for _, c := range []struct {
		name, text, product string
		energy              Options
		regions             []string
		want                string
	}{
		{name: "OASIS, for the whole system", text: oasisReserveFile(), product: "regup",
			energy: Options{Node: "TH_SP15_GEN-APND"}, want: twoHours},
		{name: "OASIS, added over regions", text: oasisReserveFile(), product: "regup",
			regions: []string{SystemRegion, "as_sp26"}, want: "05-26T00:00 60 [11 22]"},
		{name: "OASIS, by another spelling", text: oasisReserveFile(), product: "NSPIN", want: "05-26T00:00 60 [3 4]"},
		{name: "gridstatus", product: "regdown", want: twoHours,
			text: "Interval Start,Region,Market,Regulation Down,Regulation Mileage Down\n" +
				"2031-05-25 17:00-07:00,AS_CAISO,DAM,8,9\n" +
				"2031-05-25 17:00-07:00,AS_CAISO_EXP,DAM,1,9\n2031-05-25 18:00-07:00,AS_CAISO_EXP,DAM,2,9"},
		{name: "ERCOT's day", product: "regdown", energy: Options{Node: "HB_ELM"}, want: twoHours,
			text: "DeliveryDate,HourEnding,AncillaryType,MCPC,DSTFlag\n" +
				"05/25/2031,20:00,REGUP,9,N\n05/25/2031,20:00,REGDN,1,N\n05/25/2031,21:00,REGDN,2,N"},
		{name: "ERCOT's year", product: "nonspin", want: twoHours,
			text: "Delivery Date,Hour Ending,Repeated Hour Flag,REGDN,REGUP ,NSPIN\n" +
				"05/25/2031,20:00,N,9,9,1\n05/25/2031,21:00,N,9,9,2"},
		{name: "NYISO, in the energy prices' zone", text: nyiso, product: "spin", energy: Options{Node: "elm"},
			want: twoHours},
		{name: "the energy prices' unit does not apply", text: "time,spin" + rows("1", "2"), product: "spin",
			energy: Options{Timezone: "UTC", Unit: "ct/kWh", PriceColumn: "lmp"}, want: twoHours},

		{name: "no zone fits", text: nyiso, product: "spin", energy: Options{Node: "BUS7"},
			want: "holds 2 regions (ELM, OAK); choose one with --reserve-region"},
		{name: "the zone that the error offers", text: nyiso, product: "spin", energy: Options{Node: "BUS7"},
			regions: []string{"ELM"}, want: twoHours},
		{name: "hours that may be starts or ends", text: "date,hour,spin\n2031-05-26,1,1\n2031-05-26,2,2",
			product: "spin", energy: inUTC, want: `"end" in the name of the one column of times or hours`},
		{name: "the name that the error asks for", text: "date,hour end,spin\n2031-05-26,1,1\n2031-05-26,2,2",
			product: "spin", energy: inUTC, want: twoHours},
		{name: "an unknown product", text: oasisReserveFile(), product: "ecrs", want: "--reserve takes NR, RU"},
		{name: "a region twice", text: nyiso, product: "spin", regions: []string{"ELM", "elm"}, want: "name it once"},
	} {
		reserve := Reserve{Name: c.product, Regions: c.regions, RegionFlag: "--reserve-region"}
		h, err := ReadReserve(t.Context(), writeFiles(t, "r.csv", c.text), c.energy, nil, reserve)
		if err != nil && !strings.HasSuffix(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %s", c.name, err, c.want)
		} else if err == nil && brief(t, &h.Published) != c.want {
			t.Errorf("%s: got %s, want %s", c.name, brief(t, &h.Published), c.want)
		}
	}
}
