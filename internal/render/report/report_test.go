package report

import (
	"context"
	"flag"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/bidcurve/bidcurve/internal/dev/testenv"
	"github.com/bidcurve/bidcurve/internal/render/figure"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
)

var screenshots = flag.String("screenshots", "", "write a picture of each page at each width to this `folder`")

// markup is a user's text that a careless page would take for its own.
const markup = `</title></pre><b id="leak">"&amp;`

// samplePage has markup in each of markupPlaces visible places.
const markupPlaces = 14

func samplePage(t *testing.T) []byte {
	t.Helper()
	svg, err := figure.Lines(figure.Chart{Title: markup, Caption: "A caption.", Panels: []figure.Panel{
		{Series: []figure.Series{{Name: markup, X: []float64{1, 2}, Y: []float64{3, 4}}}},
	}}).Render(figure.SVG)
	if err != nil {
		t.Fatal(err)
	}
	wide := tabulate.Table{Title: markup, Caption: markup, Columns: []tabulate.Column{tabulate.Label("a", markup)}, Rows: [][]string{{markup}}}
	for i := range 30 {
		wide.Columns = append(wide.Columns, tabulate.Number("n", fmt.Sprint("Column ", i)))
	}
	long := tabulate.Table{Title: "Long", Columns: wide.Columns[1:2], Rows: make([][]string, maxRows+7)}
	unbroken := strings.Repeat("long_name_", 30)
	html, err := Page{
		Title: markup, Sources: []string{markup, unbroken}, Config: markup + "\n" + unbroken,
		Warnings: append(make([]string, maxListed), markup),
		Sections: []Section{{
			Title: markup, Conclusion: markup, Failed: true, Notes: []string{markup},
			Figures: []Figure{{File: markup, Shows: markup, SVG: svg}},
			Tables:  []Table{{Table: wide}, {File: "tables/long.csv", Table: long}},
		}},
	}.HTML()
	if err != nil {
		t.Fatal(err)
	}
	return html
}

// briefPage has markup in each of briefPlaces visible places.
const briefPlaces = 9

func briefPage(t *testing.T) []byte {
	t.Helper()
	wide := tabulate.Table{Caption: markup, Rows: [][]string{{"1234567.891"}}}
	for i := range 30 {
		wide.Columns = append(wide.Columns, tabulate.Money("n", fmt.Sprint("Column ", i)))
	}
	chart := figure.Lines(figure.Chart{Title: "A chart of nothing", Shows: markup, Panels: []figure.Panel{{}}})
	part, err := Brief{
		Notes: Notes{Conclusion: markup, Sources: []string{"A source."}, Outline: []Topic{
			{Heading: markup, Paragraphs: []string{markup}, Tables: []string{"wide"}},
			{Heading: markup, Folded: true, Figures: []string{"chart"}},
		}},
		Figures: map[string]*figure.Figure{"chart": chart, "not in the outline": chart},
		Tables:  map[string]tabulate.Table{"wide": wide},
	}.Part()
	if err != nil {
		t.Fatal(err)
	}
	page := Page{Title: "A brief", Alert: markup, Warnings: []string{"no price for " + markup, "a doubt " + markup}}
	page.Compose([]Draft{{Title: "A section", Parts: []*Part{part}}})
	html, err := page.HTML()
	if err != nil {
		t.Fatal(err)
	}
	return html
}

func TestABriefComesFirstAndFoldsItsGaps(t *testing.T) {
	_, rest, _ := strings.Cut(string(briefPage(t)), "<main>")
	for _, part := range []string{
		`class="callout failed"`, `class="callout"`, "1,234,568", `<details class="topic">`, "<img", "A source.",
		"a doubt", "<details><summary>Some prices", "no price for",
	} {
		var found bool
		if _, rest, found = strings.Cut(rest, part); !found {
			t.Fatalf("%s is missing or out of its place", part)
		}
	}
}

func TestLongTablesAreFoldedAndCut(t *testing.T) {
	html := string(samplePage(t))
	for text, want := range map[string]int{"<tr>": 2 + 1 + maxRows, `class="table" open`: 1, "The last 7 rows": 1, "(507 rows)": 1} {
		if got := strings.Count(html, text); got != want {
			t.Errorf("%q appears %d times, want %d", text, got, want)
		}
	}
}

func TestAFigureThatIsNotSVGIsAnError(t *testing.T) {
	_, err := Page{Sections: []Section{{Figures: []Figure{{File: "a.svg", SVG: []byte("%PDF")}}}}}.HTML()
	if err == nil || !strings.Contains(err.Error(), `"a.svg" is not SVG`) {
		t.Errorf("got %v", err)
	}
}

// seen is what the browser reports of a page with all its folds open.
type seen struct {
	Overflow    int    `json:"overflow"`
	Images      int    `json:"images"`
	BadImages   int    `json:"badImages"`
	BrokenLinks int    `json:"brokenLinks"`
	Foreign     int    `json:"foreign"`
	Text        string `json:"text"`
}

const inspect = `(() => {
	document.querySelectorAll('details').forEach(d => d.open = true);
	const count = (selector, test) => [...document.querySelectorAll(selector)].filter(test).length;
	return {
		overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
		images: document.images.length,
		badImages: count('img', i => !i.naturalWidth || i.width < 600 || i.alt.length < 10),
		brokenLinks: count('a', a => !document.getElementById(a.getAttribute('href').slice(1))),
		foreign: count('#leak, script, link, iframe, [src]:not([src^="data:"])', () => true),
		text: document.body.innerText,
	};
})()`

func TestPagesInChromium(t *testing.T) {
	browser := startChromium(t)
	sample := filepath.Join(t.TempDir(), "sample.html")
	if err := os.WriteFile(sample, samplePage(t), 0o644); err != nil {
		t.Fatal(err)
	}
	brief := filepath.Join(t.TempDir(), "brief.html")
	if err := os.WriteFile(brief, briefPage(t), 0o644); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		path, text    string
		images, times int
	}{
		{sample, markup, 1, markupPlaces},
		{brief, markup, 1, briefPlaces},
		{filepath.Join(testenv.Root(t), "results", "report.html"), "Known deviation: The first row", 12, 1},
		{filepath.Join(testenv.Root(t), "results", "report.html"), "A Gaussian process with σ and β from", 12, 1},
	} {
		for _, width := range []int64{1280, 375} {
			address := url.URL{Scheme: "file", Path: c.path}
			if err := chromedp.Do(browser, chromedp.EmulateViewport(width, 800), chromedp.Navigate(address.String())); err != nil {
				t.Fatal(err)
			}
			name := fmt.Sprintf("%s-%d", filepath.Base(c.path), width)
			photograph(browser, t, name)
			got, err := chromedp.Run(browser, chromedp.Evaluate[seen](inspect))
			if err != nil {
				t.Fatal(err)
			}
			if times := strings.Count(got.Text, c.text); times != c.times {
				t.Errorf("%s: %q shows %d times, want %d", name, c.text, times, c.times)
			}
			if got.Text = ""; got != (seen{Images: c.images}) {
				t.Errorf("%s: got %+v, want %d images and no fault", name, got, c.images)
			}
		}
	}
}

func photograph(browser context.Context, t *testing.T, name string) {
	t.Helper()
	if *screenshots == "" {
		return
	}
	picture, err := chromedp.Run(browser, chromedp.FullScreenshot(100))
	if err == nil {
		err = os.WriteFile(filepath.Join(*screenshots, name+".png"), picture, 0o644)
	}
	if err != nil {
		t.Fatal(err)
	}
}

// startChromium starts a headless browser that makes no connections of its own.
func startChromium(t *testing.T) context.Context {
	t.Helper()
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(testenv.Tool(t, "chromium")), chromedp.DisableGPU)
	for _, name := range []string{"disable-quic", "no-first-run", "disable-background-networking", "disable-component-update", "disable-sync"} {
		options = append(options, chromedp.Flag(name, true))
	}
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox) // Chromium refuses to start as root with its sandbox
	}
	ctx, stopClock := context.WithTimeout(context.Background(), 3*time.Minute)
	ctx, stopProcess := chromedp.NewExecAllocator(ctx, options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(func() {
		closeTab()
		stopProcess()
		stopClock()
	})
	return ctx
}
