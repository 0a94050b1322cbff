package planted

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/trading/audit"
	ft "github.com/bidcurve/bidcurve/internal/trading/forecast/forecasttest"
)

// This is a small version of the measurement in internal/dev/power, on made-up prices.
func TestTheAuditTellsMotivesApart(t *testing.T) {
	const days, noLoss, clearLoss = 21, 0.02, 0.25
	from := ft.Date("2023-06-01")
	for _, clearing := range []bidding.Clearing{bidding.ClearStorage, bidding.ClearInterval} {
		p := Period{ft.Prices("2023-05-12", 20+days, time.Hour, 1), from, from.AddDate(0, 0, days), clearing}
		batteries, err := Plant(t.Context(), p, 1, rand.New(rand.NewPCG(1, 2)))
		if err != nil {
			t.Fatal(err)
		}
		results, err := Audit(t.Context(), p, batteries)
		if err != nil {
			t.Fatal(err)
		}
		caught := 0
		for i, b := range batteries {
			switch verdict := results[i].Verdict; {
			case !b.Withholds && b.Loss < noLoss && verdict == audit.Unexplained,
				b.Loss > clearLoss && verdict == audit.Consistent:
				t.Errorf("under %s clearing, %s (%s) loses %.2f and is %s", clearing, b.Taker, b.Twist, b.Loss, verdict)
			case verdict == audit.Unexplained:
				caught++
			}
		}
		if caught == 0 {
			t.Errorf("under %s clearing, no withholder is caught", clearing)
		}
	}
}
