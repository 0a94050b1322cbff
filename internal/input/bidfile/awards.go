package bidfile

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/input/tablefile"
)

func newAward(interval float64, name string, mw float64, intervals int) (bidding.Award, error) {
	if err := checkInterval(interval, intervals); err != nil {
		return bidding.Award{}, err
	}
	if mw < 0 {
		return bidding.Award{}, negativeAward(mw)
	}
	return bidding.Award{Interval: int(interval), Name: name, MW: mw}, nil
}

func negativeAward(mw float64) error {
	return fmt.Errorf("the award of %v MW is negative; let the product say its direction", mw)
}

func checkInterval(interval float64, intervals int) error {
	if interval != math.Trunc(interval) || interval < 0 || interval >= float64(intervals) {
		return fmt.Errorf("the interval is %v, but those of the scenarios are numbered from 0 to %d", interval, intervals-1)
	}
	return nil
}

// jsonAwards returns those that stand beside the bids of a JSON object, under "reserves".
func jsonAwards(t *tablefile.Table, intervals int) (awards []bidding.Award, err error) {
	var list []struct {
		Interval, MW json.Number
		Name         string
	}
	malformed := fmt.Errorf("%s: reserves must be a list of awards, each with an interval, a name and mw", t.Name)
	if json.Unmarshal([]byte(cmp.Or(t.Metadata[tablefile.Beside+"reserves"], "[]")), &list) != nil {
		return nil, malformed
	}
	for i, a := range list {
		interval, badInterval := a.Interval.Float64()
		mw, badMW := a.MW.Float64()
		if badInterval != nil || badMW != nil || a.Name == "" {
			return nil, malformed
		}
		award, err := newAward(interval, a.Name, mw, intervals)
		if err != nil {
			return nil, fmt.Errorf("%s: award %d: %w", t.Name, i+1, err)
		}
		awards = append(awards, award)
	}
	return awards, nil
}
