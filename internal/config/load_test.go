package config

import (
	"reflect"
	"testing"

	"github.com/bidcurve/bidcurve/configs"
)

func TestNoBuiltInCalibrationSurvivesPrices(t *testing.T) {
	for _, name := range configs.Names() {
		text, _ := configs.Text(name)
		c, err := Load(Source{File: name + ".yaml", Text: text, Prices: []string{"p.csv"}})
		if err != nil {
			t.Fatal(err)
		}
		if !reflect.DeepEqual(c.Calibration, Calibration{}) || c.Prices.Currency != "" {
			t.Errorf("%s keeps %+v and the currency %q", name, c.Calibration, c.Prices.Currency)
		}
	}
}

func TestAClockThatWasChosenForPricesStays(t *testing.T) {
	paper, _ := configs.Text("paper")
	for _, source := range []Source{
		{Text: []byte("prices: {files: a.csv, currency: EUR}\ncalibration: {clock: UTC}")},
		{Text: paper, Set: []string{"calibration.clock=UTC", "prices.currency=EUR"}},
	} {
		source.File = "my.yaml"
		source.Prices = []string{"b.csv"}
		c, err := Load(source)
		if err != nil {
			t.Fatal(err)
		}
		if c.Calibration.Clock != "UTC" || c.Prices.Currency != "EUR" {
			t.Errorf("got the clock %q and the currency %q", c.Calibration.Clock, c.Prices.Currency)
		}
	}
}
