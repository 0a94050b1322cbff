package figure

import (
	"bytes"
	"encoding/xml"
	"flag"
	"fmt"
	"image/color"
	"image/png"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/recorder"
	"pgregory.net/rapid"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/dev/testenv"
	"github.com/bidcurve/bidcurve/scenario"
)

var galleryDir = flag.String("gallery", "", "write the test figures as PNG to this `folder`, to look at them")

var about = About{Title: "A title", Source: "Invented prices.", Currency: "USD"}

// invented returns a run with made-up prices and bids: a layered buy curve at low prices and a sell curve at high ones.
func invented(t testing.TB, intervals, minutes int, start, kappa, theta float64) Run {
	t.Helper()
	model := scenario.Model{Beta: 0.1, Interval: time.Duration(minutes) * time.Minute}
	hours := model.Interval.Hours()
	for i := range intervals {
		model.Mean = append(model.Mean, 40-30*math.Sin(float64(i)*hours*math.Pi/12))
		model.Sigma = append(model.Sigma, 12)
	}
	prices, err := model.Sample(50, kappa, 1)
	if err != nil {
		t.Fatal(err)
	}
	r := Run{Problem: bidding.NewProblem(bidding.PaperBattery(), prices), Result: new(bidding.Result), Kappa: kappa, Mean: model.Mean}
	r.Problem.IntervalMinutes, r.Problem.Battery.InitialSoCMWh, r.Problem.Theta = minutes, start, theta
	r.Result.ExpectedRevenue, r.Result.TailRevenue = 2000*theta*kappa, 900-1000*theta
	for i, mean := range model.Mean {
		side, mode, first := bidding.Buy, bidding.Charge, mean-start/4
		if mean > 40 {
			side, mode, first = bidding.Sell, bidding.Discharge, mean-10*kappa
		}
		r.Problem.Modes = append(r.Problem.Modes, mode)
		r.Result.Bids = append(r.Result.Bids,
			bidding.Bid{Interval: i, Side: side, Price: first, QuantityMWh: 3 * hours},
			bidding.Bid{Interval: i, Side: side, Price: first + 10/theta, QuantityMWh: 5 * hours})
		soc := 16 - 15*math.Cos(float64(i+1)*hours*math.Pi/12)
		r.Result.Intervals = append(r.Result.Intervals, bidding.Flow{ExpectedSoCMWh: soc, LowestSoCMWh: soc / 2, HighestSoCMWh: soc * 1.2})
	}
	return r
}

// gallery returns a figure of every kind, at ordinary and at awkward sizes.
func gallery(t testing.TB) map[string]*Figure {
	var byCharge, byRisk []Run
	var samples []Sample
	for _, kappa := range []float64{1, 1.25, 1.5} {
		for i := range 5 {
			byCharge = append(byCharge, invented(t, 24, 60, 8*float64(i), kappa, 1))
			byRisk = append(byRisk, invented(t, 24, 60, 0, kappa, 1-float64(i)/8))
		}
		samples = append(samples, Sample{Kappa: kappa, Prices: byRisk[len(byRisk)-1].Problem.Prices})
	}
	idle := invented(t, 1, 5, 0, 0, 1)
	idle.Result.Bids = nil
	capped := invented(t, 25, 60, 0, 1, 1)
	capped.Result.Bids[3].Price = 2000
	pacific, err := time.LoadLocation("America/Los_Angeles")
	if err != nil {
		t.Fatal(err)
	}
	longDay := time.Date(2024, 11, 3, 0, 0, 0, 0, pacific)

	var daily, sizes, few, many []Series
	var months []string
	for i := range 60 {
		months = append(months, longDay.AddDate(0, i, 0).Format("2006-01"))
	}
	for i := range 5 {
		name, scale := fmt.Sprint("series ", i), float64(i+1)
		daily = append(daily, Series{name, floats.Span(make([]float64, 365), Date(longDay), Date(longDay.AddDate(1, 0, 0))), floats.Span(make([]float64, 365), 0, 1e5*scale)})
		sizes = append(sizes, Series{name, []float64{10, 100, 1000, 1e5}, []float64{1e-4 * scale, 1e-3 * scale * scale, math.Pow(4, scale) / 100, math.NaN()}})
		few = append(few, Series{Name: name, Y: []float64{scale, -scale / 2, math.NaN(), 3}})
		many = append(many, Series{Name: name, Y: floats.Span(make([]float64, 60), scale, 9)})
	}
	long := strings.Repeat("a long name ", 30)
	chart := func(c Chart) Chart {
		c.Title, c.Caption, c.XLabel = about.Title, about.Source, "Across (unit)"
		return c
	}
	return map[string]*Figure{
		"scenarios":    Scenarios(about, Day{Interval: time.Hour, Mean: byRisk[0].Mean}, samples),
		"by-charge":    ByCharge(about, byCharge),
		"by-risk":      ByRisk(about, byRisk),
		"by-risk-gaps": ByRisk(about, byRisk[1:7]),
		"day":          Bids(about, capped, longDay),
		"day-5-min":    Bids(about, invented(t, 288, 5, 0, 1, 1), time.Time{}),
		"week":         Bids(about, invented(t, 168, 60, 0, 1, 1), longDay.AddDate(0, 1, 0)),
		"no-bids":      Bids(About{}, idle, time.Time{}),
		"dates":        Lines(chart(Chart{Dates: true, Panels: []Panel{{YLabel: "Revenue (USD)", Series: daily}}})),
		"log-log":      Lines(chart(Chart{LogX: true, Panels: []Panel{{YLabel: "Time (s)", LogY: true, Series: sizes}}})),
		"bars":         Bars(chart(Chart{Groups: months[:4], Panels: []Panel{{YLabel: "Up (USD)", Series: few}, {YLabel: "Other", Series: few[1:3]}}})),
		"many-bars":    Bars(chart(Chart{Groups: months, Panels: []Panel{{YLabel: "Up (USD)", Series: many[:2]}}})),
		"long-names":   Bars(Chart{Title: long, XLabel: long, Groups: []string{long, long}, Panels: []Panel{{YLabel: long[:90], Series: []Series{{Name: long, Y: []float64{1, 2}}}}}}),
		"empty":        Lines(Chart{LogX: true, Panels: []Panel{{}}}),
	}
}

func render(t testing.TB, f *Figure, format Format) []byte {
	t.Helper()
	file, err := f.Render(format)
	if err != nil {
		t.Fatal(err)
	}
	return file
}

// layoutFault returns the first text that leaves the page or touches another.
func layoutFault(f *Figure) string {
	height := f.height()
	texts := f.draw(new(recorder.Canvas), height).texts
	for i, a := range texts {
		if !(a.Min.X >= 0 && a.Min.Y >= 0 && a.Max.X <= pageWidth && a.Max.Y <= height) {
			return fmt.Sprintf("%q leaves the page", a.text)
		}
		for _, b := range texts[:i] {
			if a.Min.X < b.Max.X && b.Min.X < a.Max.X && a.Min.Y < b.Max.Y && b.Min.Y < a.Max.Y {
				return fmt.Sprintf("%q overlaps %q", a.text, b.text)
			}
		}
	}
	return ""
}

func TestNoTextOverlapsOrLeavesThePage(t *testing.T) {
	for name, f := range gallery(t) {
		if fault := layoutFault(f); fault != "" {
			t.Errorf("%s: %s", name, fault)
		}
		if *galleryDir != "" {
			if err := os.WriteFile(filepath.Join(*galleryDir, name+".png"), render(t, f, PNG), 0o644); err != nil {
				t.Fatal(err)
			}
		}
	}
}

func TestChartsOfAnyNumbersLayOut(t *testing.T) {
	value := rapid.OneOf(rapid.Float64Range(-1e15, 1e15), rapid.Float64Range(0.999, 1.001), rapid.SampledFrom([]float64{0, math.NaN(), math.Inf(1)}))
	rapid.Check(t, func(t *rapid.T) {
		series := Series{X: rapid.SliceOfN(value, 0, 3).Draw(t, "x"), Y: rapid.SliceOfN(value, 0, 3).Draw(t, "y")}
		c := Chart{Groups: []string{"a", "b", "c"}, LogX: rapid.Bool().Draw(t, "logX"),
			Panels: []Panel{{LogY: rapid.Bool().Draw(t, "logY"), Series: []Series{series}}}}
		for _, f := range []*Figure{Lines(c), Bars(c)} {
			svg, err := f.Render(SVG)
			if fault := layoutFault(f); err != nil || fault != "" || bytes.Contains(svg, []byte("NaN")) || bytes.Contains(svg, []byte("Inf")) {
				t.Fatalf("error %v, fault %q in\n%s", err, fault, svg)
			}
		}
	})
}

func TestFilesAreRepeatable(t *testing.T) {
	first, second := gallery(t)["day"], gallery(t)["day"]
	for _, format := range []Format{SVG, PDF, PNG} {
		meanwhile := make(chan []byte) // a run draws several figures at once, with the same fonts
		go func() {
			file, _ := second.Render(format)
			meanwhile <- file
		}()
		if !bytes.Equal(render(t, first, format), <-meanwhile) {
			t.Errorf("two %s files differ", format)
		}
	}
	if year := time.Now().Format("D:2006"); bytes.Contains(render(t, first, PDF), []byte(year)) {
		t.Error("the PDF holds the clock")
	}
}

func TestUsersTextStaysTextInSVG(t *testing.T) {
	const name = `</text><b a="1">& $x$`
	f := Bars(Chart{Title: name + "\x00", Caption: name, Groups: []string{name}, Panels: []Panel{{Series: []Series{{Name: name}}}}})
	var svg struct {
		Title string   `xml:"title"`
		Font  string   `xml:"font-family,attr"`
		Texts []string `xml:"g>text"`
	}
	if err := xml.Unmarshal(render(t, f, SVG), &svg); err != nil {
		t.Fatal(err)
	}
	if found := slices.DeleteFunc(svg.Texts, func(text string) bool { return text != name }); len(found) != 4 || svg.Title != name+" " || svg.Font == "" {
		t.Errorf("got title %q, font %q and %d of the 4 texts", svg.Title, svg.Font, len(found))
	}
}

func TestPDFHoldsGreekText(t *testing.T) {
	const title = "κ = −1.5 €"
	read := exec.Command(testenv.Tool(t, "pdftotext"), "-", "-")
	read.Stdin = bytes.NewReader(render(t, Lines(Chart{Title: title, Caption: "🔋"}), PDF))
	if text, err := read.CombinedOutput(); err != nil || !strings.HasPrefix(string(text), title) {
		t.Errorf("got %q and error %v, want %q", text, err, title)
	}
}

func TestCurvesClearInPriceOrder(t *testing.T) {
	r := invented(t, 2, 30, 0, 1, 1)
	r.StartHour = 9
	r.Result.Bids = []bidding.Bid{
		{Interval: 1, Side: bidding.Buy, Price: 10, QuantityMWh: 3}, {Interval: 1, Side: bidding.Buy, Price: 20, QuantityMWh: 1},
		{Interval: 1, Side: bidding.Sell, Price: 50, QuantityMWh: 2},
	}
	// The slot runs from 9.54 to 9.96, and 4 MWh fill it.
	for side, want := range map[bidding.Side][]float64{
		bidding.Buy:  {9.54, 20, 9.645, 20, 9.645, 10, 9.96, 10},
		bidding.Sell: {9.54, 50, 9.75, 50},
	} {
		var got []float64
		for _, p := range slices.Concat(r.curves(side)...) {
			got = append(got, p.X, p.Y)
		}
		if !floats.EqualApprox(got, want, 1e-9) {
			t.Errorf("the %s curve is %v, want %v", side, got, want)
		}
	}
}

// A step at the cap always buys, so its shading must fill the panel although its price is off the axis.
func TestStepsBeyondTheAxisAreShaded(t *testing.T) {
	r := invented(t, 1, 60, 0, 1, 1)
	r.Result.Bids = []bidding.Bid{{Side: bidding.Buy, Price: 2000, QuantityMWh: 8}}
	f := Bids(about, r, time.Time{})
	picture, err := png.Decode(bytes.NewReader(render(t, f, PNG)))
	if err != nil {
		t.Fatal(err)
	}
	shaded := 0
	for y := range picture.Bounds().Dy() {
		if color.RGBAModel.Convert(picture.At(picture.Bounds().Dx()*3/4, y)) == buyFill {
			shaded++
		}
	}
	if want := f.rows[0].height.Dots(pngDPI); float64(shaded) < 0.9*want || !strings.Contains(f.Caption, "beyond the axis") {
		t.Errorf("%d of %.0f pixels are shaded, under the caption %q", shaded, want, f.Caption)
	}
}

func TestNeighbouringColoursDifferInGreyscale(t *testing.T) {
	grey := func(c color.Color) float64 { return float64(color.GrayModel.Convert(c).(color.Gray).Y) }
	pairs := [][2]color.Color{{buyFill, sellFill}}
	for i := 1; i < len(palette); i++ {
		pairs = append(pairs, [2]color.Color{palette[i-1], palette[i]})
	}
	for _, pair := range pairs {
		if math.Abs(grey(pair[0])-grey(pair[1])) < 40 {
			t.Errorf("%v are too alike in grey", pair)
		}
	}
}

func TestTicksAreRoundNumbers(t *testing.T) {
	for want, a := range map[string]*axis{
		"−1,000 0 1,000 2,000 3,000":    numberAxis("", span{-900, 3100, true}),
		"0.70 0.72 0.74 0.76 0.78 0.80": numberAxis("", span{0.7, 0.8, true}),
		"0.01 0.1 1 10":                 logAxis("", span{0.01, 20, true}),
	} {
		var labels []string
		for _, tick := range a.ticks(vg.Length(110), true) {
			labels = append(labels, tick.Label)
		}
		if got := strings.Join(labels, " "); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestFormatOf(t *testing.T) {
	if format, err := FormatOf("out/Bids.PNG"); format != PNG || err != nil {
		t.Errorf("got %q and error %v", format, err)
	}
	if _, err := FormatOf("bids.jpg"); err == nil {
		t.Error("a .jpg was accepted")
	}
}
