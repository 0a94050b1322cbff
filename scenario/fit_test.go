package scenario

import (
	"encoding/csv"
	"encoding/json"
	"errors"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"github.com/bidcurve/bidcurve/internal/dev/testenv"
)

// The reference values were computed with pandas and SciPy.
func TestFitMatchesReferenceCases(t *testing.T) {
	text, err := os.ReadFile(testenv.Shared(t, "cases/estimate.json"))
	if err != nil {
		t.Fatal(err)
	}
	var cases []struct {
		File, Node  string
		Days        int
		Beta        float64
		Mean, Sigma []float64
	}
	if err := json.Unmarshal(text, &cases); err != nil || len(cases) == 0 {
		t.Fatalf("%d cases, error %v", len(cases), err)
	}
	for _, c := range cases {
		days := eiaDays(t, testenv.Shared(t, "data/"+c.File), c.Node)
		m, err := Fit(days, time.Hour)
		if err != nil {
			t.Fatal(err)
		}
		if len(days) != c.Days || math.Abs(m.Beta-c.Beta) > 1e-7 ||
			!floats.EqualApprox(m.Mean, c.Mean, 1e-5) || !floats.EqualApprox(m.Sigma, c.Sigma, 1e-5) {
			t.Errorf("got %d days and %+v, want %+v", len(days), m, c)
		}
	}
}

// eiaDays reads the complete UTC−8 days of a hub without the market package, so that a fault there cannot hide one here.
func eiaDays(t *testing.T, path, node string) [][]float64 {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(strings.NewReader(strings.SplitN(string(text), "\n", 4)[3])).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	column := slices.Index(rows[0], node+" LMP")
	byDate := map[string][]float64{}
	var days [][]float64
	for _, row := range rows[1:] {
		end, timeErr := time.Parse(time.DateTime, row[0])
		price, priceErr := strconv.ParseFloat(row[column], 64)
		if err := errors.Join(timeErr, priceErr); err != nil {
			t.Fatal(err)
		}
		date := end.Add(-9 * time.Hour).Format(time.DateOnly)
		if byDate[date] = append(byDate[date], price); len(byDate[date]) == 24 {
			days = append(days, byDate[date])
		}
	}
	return days
}

// No β on a fine grid may beat the fit, by the paper's sum taken pair by pair.
func TestFitFindsTheLeastSquares(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		intervals, count := rapid.IntRange(2, 7).Draw(t, "intervals"), rapid.IntRange(3, 8).Draw(t, "days")
		prices := mat.NewDense(count, intervals, nil)
		days := make([][]float64, count)
		for d := range days {
			days[d] = prices.RawRowView(d)
			for i := range days[d] {
				days[d][i] = float64(rapid.IntRange(-3, 3).Draw(t, "price"))
			}
		}
		m, err := Fit(days, 30*time.Minute)
		if err = errors.Join(err, m.Validate()); err != nil {
			t.Fatal(err)
		}
		var rho mat.SymDense
		stat.CorrelationMatrix(&rho, prices, nil)
		squares := func(beta float64) (sum float64) {
			for i := range intervals {
				for j := range i {
					if m.Sigma[i] > 0 && m.Sigma[j] > 0 {
						sum += math.Pow(rho.At(i, j)-math.Exp(-beta*float64(i-j)/2), 2)
					}
				}
			}
			return sum
		}
		for beta := 1e-4; beta < 40; beta *= 1.05 {
			if squares(beta) < squares(m.Beta)-1e-12 {
				t.Fatalf("beta %g gives %g, but the fit, %g, gives %g", beta, squares(beta), m.Beta, squares(m.Beta))
			}
		}
	})
}

func TestFitRecoversBetaPerHourAtAnyInterval(t *testing.T) {
	for _, interval := range []time.Duration{5 * time.Minute, 15 * time.Minute, time.Hour} {
		days, err := ramp(int(24*time.Hour/interval), 0.2, interval).Sample(2000, 1, 7)
		if err != nil {
			t.Fatal(err)
		}
		if m, err := Fit(days, interval); err != nil || math.Abs(m.Beta-0.2) > 0.02 {
			t.Errorf("%v: beta is %g with error %v, want 0.2", interval, m.Beta, err)
		}
	}
}

func TestFitOfDegenerateDays(t *testing.T) {
	for name, c := range map[string]struct {
		days  [][]float64
		sigma []float64
		beta  float64
	}{
		"constant":     {[][]float64{{0.1, 7}, {0.1, 7}, {0.1, 7}}, []float64{0, 0}, 0},
		"one interval": {[][]float64{{1}, {2}, {3}}, []float64{1}, 0},
		"in step":      {[][]float64{{1, 2}, {2, 4}, {3, 6}}, []float64{1, 2}, 0},
		"opposed":      {[][]float64{{1, 3}, {2, 2}, {3, 1}}, []float64{1, 1}, maxDecay},
		// The outer intervals have a correlation of 1/2, two hours apart.
		"constant between": {[][]float64{{1, 0.1, 1}, {2, 0.1, 3}, {3, 0.1, 2}}, []float64{1, 0, 1}, math.Ln2 / 2},
	} {
		m, err := Fit(c.days, time.Hour)
		if err != nil || !slices.Equal(m.Sigma, c.sigma) || !(math.Abs(m.Beta-c.beta) < 1e-9) {
			t.Errorf("%s: got %+v and error %v, want sigma %v and beta %g", name, m, err, c.sigma, c.beta)
		}
	}
}

func TestFitRefusesBadDays(t *testing.T) {
	for want, days := range map[string][][]float64{
		"there are 0":               nil,
		"there are 2":               {{1}, {2}},
		"day 0 has no prices":       {{}, {}, {}},
		"day 1 has 1 prices":        {{1, 2}, {1}, {1, 2}},
		"day 2, interval 0 is NaN":  {{1}, {2}, {math.NaN()}},
		"day 0, interval 0 is -Inf": {{math.Inf(-1)}, {2}, {3}},
		"is 1e+200":                 {{1e200}, {2}, {3}},
	} {
		_, err := Fit(days, time.Hour)
		if err == nil || !strings.Contains(err.Error(), want) || errors.Is(err, ErrTooFewDays) != (len(days) < MinDays) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	if _, err := Fit([][]float64{{1}, {2}, {3}}, 0); err == nil {
		t.Error("an interval of 0 was accepted")
	}
}
