package bidrecord

import (
	"archive/zip"
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// read saves files in a folder and reads it. It returns the error's text, or a line for each warning, day and curve.
func read(t *testing.T, files map[string]string) string {
	t.Helper()
	dir := t.TempDir()
	for name, text := range files {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	paths, err := Files([]string{dir})
	if err != nil {
		t.Fatal(err)
	}
	o := Options{Length: 30 * time.Minute}
	o.Clock = time.UTC
	r, err := Read(t.Context(), paths, o)
	if err != nil {
		return strings.ReplaceAll(err.Error(), dir+"/", "")
	}
	var out strings.Builder
	fmt.Fprintln(&out, strings.ReplaceAll(strings.Join(r.Warnings, "\n"), dir+"/", ""))
	for _, resource := range r.Resources {
		fmt.Fprintln(&out, resource.Name, "has", len(resource.Days), "days")
		for _, day := range resource.Days {
			for i, c := range day.Curves {
				fmt.Fprint(&out, resource.Name, " ", day.Date.Format("01-02"), " ", i, ": ")
				fmt.Fprint(&out, c.Segments, " self ", c.SelfScheduleMW, " ", c.Reserves)
				if p := c.Published; p != nil {
					fmt.Fprint(&out, " sold ", p.SoldMW)
					for _, number := range []*float64{p.Price, p.ChargeMW, p.DischargeMW, p.SoCMWh} {
						if number != nil {
							fmt.Fprint(&out, " ", *number)
						}
					}
				}
				fmt.Fprintln(&out)
			}
		}
	}
	return out.String()
}

func expect(t *testing.T, got string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(got, part) {
			t.Errorf("%q is not in:\n%.1500s", part, got)
		}
	}
}

func TestDatedBids(t *testing.T) {
	const header = "interval_start,side,price,quantity_mwh\n"
	text := header + "2031-05-26 01:30,sell,40,2\n2031-05-26 01:30,buy,9,1\n2031-05-28 00:00,sell,5,1\n"
	expect(t, read(t, map[string]string{"mine.csv": text}),
		"mine has 3 days", "mine 05-26 3: [{sell 4 40 40} {buy 2 9 9}]", "mine 05-27 47: []")
	expect(t, read(t, map[string]string{"mine.csv": header + "2031-05-26 01:10,sell,40,2"}),
		"mine.csv:2: 2031-05-26T01:10:00Z starts no interval")
	expect(t, read(t, map[string]string{"mine.csv": text + "2131-05-26 01:00,sell,40,2"}), "correct the dates")
	expect(t, read(t, map[string]string{"mine.csv": text, "public.csv": publicHeader}), "one kind of file at a time")
}

const publicHeader = "RESOURCE_TYPE,RESOURCEBID_SEQ,MARKETPRODUCTTYPE,SCH_BID_TIMEINTERVALSTART_GMT," +
	"SCH_BID_TIMEINTERVALSTOP_GMT,SCH_BID_XAXISDATA,SCH_BID_Y1AXISDATA," +
	"TIMEINTERVALSTART_GMT,TIMEINTERVALEND_GMT,SELFSCHEDMW\n"

// publicRows returns a curve that holds from 01:00 to 03:00 on the Pacific clock in summer.
func publicRows(who, date string, points ...string) (rows string) {
	for _, p := range points {
		rows += fmt.Sprintf("%s,%[2]sT08:00:00-00:00,%[2]sT10:00:00-00:00,%s,,,\n", who, date, p)
	}
	return rows
}

func TestPublicBids(t *testing.T) {
	first := publicHeader +
		publicRows("GENERATOR,7,EN", "2031-05-26", "4,30", "-1000e-2,5", "10,99") +
		publicRows("GENERATOR,7,RU", "2031-05-26", "3,1") +
		publicRows("GENERATOR,8,EN", "2031-05-26", "1e-9,20", "50,20") +
		publicRows("LOAD,9,EN", "2031-05-26", "-5,20", "0,20") +
		"GENERATOR,7,EN,,,,,2031-05-26T09:00:00-00:00,2031-05-26T10:00:00-00:00,6\n"
	expect(t, read(t, map[string]string{
		"a.csv": first, "copy.csv": first,
		"b.csv": publicHeader + publicRows("GENERATOR,7,EN", "2031-05-29", "0,20", "10,20"),
		"c.csv": publicHeader + publicRows("GENERATOR,7,EN", "2031-05-30", "0,20", "ten,20"),
	}),
		"7 has 2 days",
		"7 05-26 1: [{buy 10 5 5} {sell 4 5 5} {sell 6 30 30}] self 0",
		"7 05-26 2: [{sell 4 30 30}] self 6",
		"7 05-26 3: []",
		"7 05-29 2: [{sell 10 20 20}]",
		"not batteries (2): 8, 9",
		"1 of the batteries also offer reserves",
		"cannot be read (1), as in c.csv:3: SCH_BID_XAXISDATA is not a number")
	other := publicHeader + publicRows("GENERATOR,7,EN", "2031-05-26", "0,20", "10,20")
	expect(t, read(t, map[string]string{"a.csv": first, "b.csv": other}), "b.csv:2: 7 has two different curves")
	expect(t, read(t, map[string]string{"b.csv": other}), "no battery", "not batteries (1): 7")
}

func disclosureDay(date, name, kind string) (rows string) {
	for hour := 1; hour <= 24; hour++ {
		status := map[bool]string{true: "OUT", false: "ON"}[hour == 24]
		rows += fmt.Sprintf("%s,%d,%s,%s,-10,0,30,80,30,90,30,-20,%s,2.5,%d,4,0\n", date, hour, name, kind, status, 30+hour)
	}
	return rows
}

func TestDisclosure(t *testing.T) {
	header := "Delivery Date,Hour Ending,Resource Name,Resource Type,"
	for i := 1; i <= 3; i++ {
		header += fmt.Sprintf("QSE submitted Curve-MW%[1]d,QSE submitted Curve-Price%[1]d,", i)
	}
	header += "HSL,LSL,Resource Status,Awarded Quantity,Energy Settlement Point Price,RRSFFR Awarded,RegUp Awarded\n"
	_, short, _ := strings.Cut(disclosureDay("03/07/2031", "B", "ESR"), "\n")
	text := header + disclosureDay("03/06/2031", "B", "ESR") + short + disclosureDay("03/09/2031", "B", "ESR") +
		disclosureDay("03/06/2031", "GAS", "CCGT90")
	expect(t, read(t, map[string]string{"all.zip": zipped(t,
		map[string]string{"esr.csv": text, "other.csv": "a,b\n1,2"})}),
		"B has 1 days",
		"B 03-06 0: [{buy 10 0 20} {sell 30 20 80}] self 0 [{rrs 4}] sold 2.5 31 20 30\n",
		"sold 2.5 54 0 0\n",
		"lack the hour ending 1 of B on 2031-03-07",
		"does not place (1): 2031-03-09",
		"not batteries (1): GAS",
		"(1): all.zip[other.csv]")
}

func zipped(t *testing.T, members map[string]string) string {
	t.Helper()
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	for name, text := range members {
		w, err := archive.Create(name)
		if err == nil {
			_, err = w.Write([]byte(text))
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func reportPage(award string) string {
	array := func(name, value string, n int) string {
		return name + " = [" + strings.Repeat(value+", ", n-1) + value + "],\n\t"
	}
	text := "var " + array("bid_ifm_pos_hybrid_6", "99", 24) + array("tot_energy_ifm", award, 288) +
		array("tot_charge_ifm", "700", 288) + array("tot_energy_rtd", `"NA"`, 288)
	values := map[string]string{"bid_ifm_pos_6": "40", "bid_ifm_neg_1": "-30", "bid_ifm_neg_ss": "-2", "as_rd_ifm": "-5"}
	arrays := []string{"as_ru_ifm", "as_rd_ifm", "as_sr_ifm", "as_nr_ifm"}
	for _, band := range strings.Fields("ss 1 2 3 4 5 6 7 8 9 10 11") {
		arrays = append(arrays, "bid_ifm_pos_"+band, "bid_ifm_neg_"+band)
	}
	for _, name := range arrays {
		text += array(name, map[bool]string{true: "0", false: values[name]}[values[name] == ""], 24)
	}
	return text
}

func TestStorageReports(t *testing.T) {
	whole := "<html><script>var colours = [[1, 2], [3]];\n" + reportPage("12") +
		"chart({data: tot_energy_ifm, other: [tot_energy_ifm[0]]});</script></html>"
	const curve = " 23: [{buy 30 -150 -100} {sell 40 15 50}] self -2 [{regdown 5}] sold 12 700\n"
	expect(t, read(t, map[string]string{
		"daily-energy-storage-report-mar-05-2031.html": whole,
		"pages.zip": zipped(t, map[string]string{
			"Mar07-2031.html": reportPage("12"), "x/2031-03-08.htm": reportPage(`"NA"`), "Mar09-2031.html": reportPage("12"),
		}),
	}),
		"fleet has 2 days", "fleet 03-05"+curve, "fleet 03-07"+curve,
		`cannot be read (1), as in pages.zip[x/2031-03-08.htm]: tot_energy_ifm holds "NA"`,
		"does not place (1): 2031-03-09")
	expect(t, read(t, map[string]string{"index.html": whole}), "index.html has no date in its name")
	expect(t, read(t, map[string]string{"Mar05-2031.html": "<html>Not found</html>"}), "lacks the array tot_energy_ifm")
}
