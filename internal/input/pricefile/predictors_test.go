package pricefile

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// writeFiles writes texts under the names that stand before them, and returns their paths.
func writeFiles(t *testing.T, namesAndTexts ...string) (paths []string) {
	t.Helper()
	dir := t.TempDir()
	for i := 0; i < len(namesAndTexts); i += 2 {
		path := filepath.Join(dir, namesAndTexts[i])
		must(0, os.WriteFile(path, []byte(namesAndTexts[i+1]), 0o600))
		paths = append(paths, path)
	}
	return paths
}

func TestPredictors(t *testing.T) {
	repeated := func(n int, values ...string) string {
		text := ""
		for _, value := range values {
			text += strings.Repeat(" "+value, n)
		}
		return "[" + text[1:] + "]"
	}
	for _, c := range []struct {
		name    string
		files   []string
		choice  []string
		options Options
		want    string
	}{
		{name: "a column for each, in its own unit",
			files: []string{"f.csv", "time,Load (kW),Gas (ct/kWh),note" + rows("1,3,x", "2,4,y")},
			want:  "Load (kW): " + twoHours + "; Gas (ct/kWh): 05-26T00:00 60 [3 4]"},
		{name: "chosen without its unit", choice: []string{"load"},
			files: []string{"f.csv", "time,wind,Load (MW)" + rows("9,1", "9,2")},
			want:  "Load (MW): " + twoHours},
		{name: "rows for each",
			files: []string{"f.csv", "time,fuel,value" + rows("wind,1", "wind,2") + rows("sun,3", "sun,4")},
			want:  "wind: " + twoHours + "; sun: 05-26T00:00 60 [3 4]"},
		{name: "zones and columns", choice: []string{"East wind"},
			files: []string{"f.csv", "time,zone,load,wind" + rows("East,9,1", "East,9,2") +
				rows("West,8,8", "West,8,8")},
			want: "East wind: " + twoHours},
		{name: "files continue a series, and name it",
			files: []string{
				"load_1.csv", "time,value\n2031-05-26 00:00,1",
				"load_2.csv", "time,value\n2031-05-26 01:00,2",
				"wind.csv", "time,value" + rows("3", "4"),
			},
			want: "load: " + twoHours + "; wind: 05-26T00:00 60 [3 4]"},
		{name: "a value a day",
			files: []string{"f.csv", "date,gas\n2031-05-26,1\n2031-05-27,2"},
			want:  "gas: 05-26T00:00 60 " + repeated(24, "1", "2")},
		{name: "a value for a short day", options: inPacific,
			files: []string{"f.csv", "date,gas\n2024-03-10,1"},
			want:  "gas: 03-10T08:00 60 " + repeated(23, "1")},
		{name: "three hours, by their ends",
			files: []string{"f.csv", "end,wind\n2031-05-26 03:00,1\n2031-05-26 06:00,2"},
			want:  "wind: 05-26T00:00 60 " + repeated(3, "1", "2")},
		{name: "the prices' columns and unit do not apply",
			options: Options{Node: "ELM", PriceColumn: "lmp", TimeColumn: "when", Unit: "ct/kWh"},
			files:   []string{"f.csv", "time,load" + rows("1", "2")},
			want:    "load: " + twoHours},
		{name: "OASIS's forecast of load", choice: []string{"CA ISO-TAC"},
			files: []string{"f.csv", "INTERVALSTARTTIME_GMT,OPR_HR,MARKET_RUN_ID,TAC_AREA_NAME,XML_DATA_ITEM,MW\n" +
				"2031-05-26T00:00:00-00:00,18,DAM,CA ISO-TAC,SYS_FCST_DA_MW,1\n" +
				"2031-05-26T00:00:00-00:00,18,DAM,PGE-TAC,SYS_FCST_DA_MW,9\n" +
				"2031-05-26T01:00:00-00:00,19,DAM,CA ISO-TAC,SYS_FCST_DA_MW,2\n"},
			want: "CA ISO-TAC: " + twoHours},
		{name: "a misspelt name", choice: []string{"solr"},
			files: []string{"f.csv", "time,solar" + rows("1", "2")},
			want:  `f.csv has no series "solr" (did you mean solar?); --predictor takes solar`},
		{name: "no numbers",
			files: []string{"f.csv", "time,sky" + rows("clear", "cloudy")},
			want:  "f.csv has no column of numbers beside its times; leave it out"},
	} {
		predictors, err := ReadPredictors(t.Context(), writeFiles(t, c.files...), c.options, c.choice, time.UTC)
		var got []string
		for _, p := range predictors {
			got = append(got, fmt.Sprintf("%s: %s", p.Name, brief(t, &p.Published)))
		}
		if err != nil && !strings.HasSuffix(err.Error(), c.want) || err == nil && strings.Join(got, "; ") != c.want {
			t.Errorf("%s: got %q, %v\nwant %s", c.name, got, err, c.want)
		}
	}
}

func TestPredictorThatRepeatsThePrices(t *testing.T) {
	files := writeFiles(t, "f.csv", "time,price,cents,load"+rows("10,1,10", "20,2,21"))
	prices := must(Read(t.Context(), files, inUTC))
	for _, p := range must(ReadPredictors(t.Context(), files, inUTC, nil, nil)) {
		if got := p.Repeats(prices); got != (p.Name != "load") {
			t.Errorf("%s repeats the prices: %v", p.Name, got)
		}
	}
}
